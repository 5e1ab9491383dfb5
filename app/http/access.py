"""Who may do what: keys where there are any, and otherwise a guard against other sites' pages."""

import hashlib
import hmac
import ipaddress
import re
from functools import lru_cache

from pydantic import SecretStr
from starlette.datastructures import Headers
from starlette.types import ASGIApp, Receive, Scope, Send

from app.http.problems import Problem
from app.settings import Settings

_GUARDED = re.compile(r"/(v1|v2(?!/health/)|metrics)")
_QUERY = re.compile(r"/v1/models/[^/]+/(density|anomalies|fill)|/v2/models/.+/infer")
_HOST = re.compile(r"\[(?P<address>[^\]]*)\](:\d*)?|(?P<name>[^:]*)(:\d*)?")
_SAFE_METHODS = ("GET", "HEAD", "OPTIONS")

Refusal = tuple[int, str]


def needs_key(path: str) -> bool:
    return _GUARDED.match(path) is not None


class Access:
    def __init__(self, app: ASGIApp, settings: Settings) -> None:
        self._app = app
        self._check = self._check_key if settings.has_key else self._check_site
        self._full = _digest_of(settings.api_key)
        self._read_only = _digest_of(settings.read_only_key)
        names = frozenset(settings.allowed_hosts.lower().replace(",", " ").split())
        self._hosts = None if settings.allow_no_key and not names else names

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "http" and (refusal := self._check(scope)):
            challenge = {"WWW-Authenticate": "Bearer"} if refusal[0] == 401 else None
            await Problem.of(*refusal).response(scope["path"], challenge)(scope, receive, send)
        else:
            await self._app(scope, receive, send)

    def _check_key(self, scope: Scope) -> Refusal | None:
        if not needs_key(scope["path"]):
            return None
        scheme, _, key = Headers(scope=scope).get("authorization", "").partition(" ")
        if scheme.lower() != "bearer":
            return 401, "This service needs a key, sent as `Authorization: Bearer KEY`."
        # Digests have one length, so the comparison shows neither a key's content nor its length.
        offered = hashlib.sha256(key.strip().encode("latin-1")).digest()
        is_full = hmac.compare_digest(offered, self._full)
        is_read_only = hmac.compare_digest(offered, self._read_only)
        if is_full or (is_read_only and _only_reads(scope)):
            return None
        return (403, "This key may only read.") if is_read_only else (401, "The key is wrong.")

    def _check_site(self, scope: Scope) -> Refusal | None:
        headers = Headers(scope=scope)
        host = headers.get("host", "").lower()
        if self._hosts is not None and not _is_ours(host, self._hosts):
            return 403, (
                f"A service without a key does not answer as {host!r}. "
                "Set CVDE_API_KEY, or list the name in CVDE_ALLOWED_HOSTS."
            )
        if scope["method"] not in _SAFE_METHODS and _is_cross_site(headers, host):
            return 403, "A service without a key takes no writes from another site's pages."
        return None


def _digest_of(key: SecretStr | None) -> bytes:
    return hashlib.sha256(key.get_secret_value().strip().encode()).digest() if key else b""


def _only_reads(scope: Scope) -> bool:
    is_query = scope["method"] == "POST" and _QUERY.fullmatch(scope["path"]) is not None
    return is_query or scope["method"] in _SAFE_METHODS


@lru_cache(maxsize=64)
def _is_ours(host: str, allowed: frozenset[str]) -> bool:
    """A foreign site can point its own name at this machine, but never an address or localhost."""
    found = _HOST.fullmatch(host)
    if found is None:
        return False
    name = found["address"] or found["name"] or ""
    if name in ("", "localhost") or name.endswith(".localhost") or name in allowed:
        return True
    try:
        ipaddress.ip_address(name)
    except ValueError:
        return False
    return True


def _is_cross_site(headers: Headers, host: str) -> bool:
    if site := headers.get("sec-fetch-site"):
        return site not in ("same-origin", "none")
    origin = headers.get("origin")
    return origin is not None and origin.lower().partition("://")[2] != host
