"""Keeps other websites and strangers out."""

from collections.abc import Awaitable, Callable

import grpc
from aiohttp import web
from aiohttp.typedefs import Middleware

from maeder._channel import translate
from maeder._model.errors import AccessError, HubMovedError, InputError, MaederError, NotFoundError
from maeder._wire.addresses import is_loopback

_STATUSES = ((NotFoundError, 404), (InputError, 400), (HubMovedError, 409), (AccessError, 403), (MaederError, 503))
_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'self'; img-src 'self' blob: data:; frame-ancestors 'none'; base-uri 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "no-store",
}


async def add_headers(_: web.Request, response: web.StreamResponse) -> None:
    response.headers.update(_HEADERS)


def _require_own_page(request: web.Request, loopback: bool) -> None:
    # Another site can point a name of its own at 127.0.0.1, and would then count as the same origin.
    if loopback and not is_loopback(f"{request.url.host}:0"):
        raise AccessError("this page is served to localhost only")
    if not request.path.startswith("/api/"):
        return
    # A browser lets another site send this header only if we allow it in a preflight, and we never do.
    origin = request.headers.get("Origin", f"//{request.host}")
    if request.headers.get("X-Maeder-Page") != "1" or origin.partition("//")[2] != request.host:
        raise AccessError("the request does not come from the page itself")


def guard(server: str, loopback: bool) -> Middleware:
    @web.middleware
    async def guarded(
        request: web.Request, handler: Callable[[web.Request], Awaitable[web.StreamResponse]]
    ) -> web.StreamResponse:
        try:
            _require_own_page(request, loopback)
            return await handler(request)
        except (MaederError, grpc.RpcError) as failure:
            error = failure if isinstance(failure, MaederError) else translate(failure, server)
            status = next(status for kind, status in _STATUSES if isinstance(error, kind))
            return web.json_response({"error": str(error)}, status=status)

    return guarded
