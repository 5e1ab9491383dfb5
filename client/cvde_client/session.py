"""Where the service is, and how to speak to it."""

import os
from abc import ABC, abstractmethod
from typing import Any

import httpx

DEFAULT_URL = "http://127.0.0.1:8000"


class Session(ABC):
    _http: httpx.Client | httpx.AsyncClient

    def __init__(
        self,
        url: str | None = None,
        *,
        api_key: str | None = None,
        timeout: float = 60,
        retries: int = 5,
        part_bytes: int = 8 * 2**20,
        **httpx_options: Any,
    ) -> None:
        """
        url: by default `CVDE_URL`, or else a service on this machine's port 8000.
        api_key: by default `CVDE_API_KEY`.
        timeout: the seconds of silence after which an attempt is given up.
        retries: how often a request is repeated when it gets no answer, or "try again later".
        part_bytes: a larger query is sent in parts of this size.
        httpx_options: for httpx's client, such as `verify`, `proxy` or `headers`.
        """
        self.url = url or os.environ.get("CVDE_URL") or DEFAULT_URL
        self.timeout = timeout
        self.retries = retries
        self.part_bytes = part_bytes
        if not _is_address(self.url):
            raise ValueError(f"{self.url!r} is no address: it must begin with http:// or https://")
        key = (api_key or os.environ.get("CVDE_API_KEY", "")).strip()
        if not (key.isascii() and key.isprintable()):
            raise ValueError("the API key (CVDE_API_KEY) must be printable ASCII")
        limits = httpx.Timeout(timeout, connect=min(timeout, 10))
        self._connect(base_url=self.url, timeout=limits, **httpx_options)
        if key:
            self._http.headers["Authorization"] = f"Bearer {key}"

    @abstractmethod
    def _connect(self, **settings: Any) -> None: ...


def _is_address(url: str) -> bool:
    try:
        address = httpx.URL(url)
    except (httpx.InvalidURL, UnicodeError):
        return False
    is_http = address.scheme in ("http", "https")
    return is_http and bool(address.host) and (address.port or 0) < 2**16
