"""HEAD wherever there is GET, and the whole list of a path's methods for `Allow`."""

from starlette.routing import Match, Mount, Router
from starlette.types import ASGIApp, Receive, Scope, Send

_METHODS = ("GET", "POST", "DELETE")
_HEADERS_ONLY = "cvde.headers_only"


class HeadAsGet:
    """The server sees the true method, and leaves the body out."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope.get("method") != "HEAD":
            await self._app(scope, receive, send)
            return
        as_get = {**scope, "method": "GET", _HEADERS_ONLY: True}
        try:
            await self._app(as_get, receive, send)
        finally:
            scope["route"] = as_get.get("route")  # The metrics take their label from it.


def wants_headers_only(scope: Scope) -> bool:
    return _HEADERS_ONLY in scope


def allowed_methods(router: Router, path: str) -> str:
    def is_routed(method: str) -> bool:
        scope = {"type": "http", "method": method, "path": path, "root_path": "", "headers": []}
        routes = (each for each in router.routes if method == "GET" or not isinstance(each, Mount))
        return any(each.matches(scope)[0] == Match.FULL for each in routes)

    return ", ".join(filter(is_routed, _METHODS)).replace("GET", "GET, HEAD")
