"""Serves the page."""

import asyncio
import signal
import ssl
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import grpc
from aiohttp import web

from maeder._channel import channel_credentials, channel_options
from maeder._model import limits
from maeder._model.errors import InputError, UnavailableError
from maeder._page.api import PageApi
from maeder._page.guard import add_headers, guard
from maeder._remote import Remote
from maeder._wire.addresses import is_loopback, join_address, split_address

_STATIC = Path(__file__).parent / "static"


@dataclass(frozen=True, slots=True)
class PageSettings:
    listen: str
    cert: Path | None
    key: Path | None
    remote: Remote

    @property
    def exposed(self) -> bool:
        return not (is_loopback(self.listen) or self.remote.insecure)

    def tls(self) -> ssl.SSLContext | None:
        if self.exposed and self.cert is None:
            raise InputError(
                f"{self.listen} is not loopback, so the page needs --page-cert and --page-key, or --insecure"
            )
        if self.exposed and (self.remote.token or self.remote.cert):
            raise InputError("beyond loopback the page would lend its credentials to anyone; visitors give their own")
        if self.cert is None:
            return None
        context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
        try:
            context.load_cert_chain(self.cert, self.key)
        except OSError as error:
            raise InputError(f"{self.cert}: cannot be loaded with its key: {error}") from None
        return context


async def _index(_: web.Request) -> web.FileResponse:
    return web.FileResponse(_STATIC / "index.html")


async def _serve(settings: PageSettings, announce: Callable[[str], None]) -> None:
    remote, tls = settings.remote, settings.tls()
    credentials = channel_credentials(remote.server, remote.token, remote.ca, remote.cert, remote.key, remote.insecure)
    if credentials is None:
        channel = grpc.aio.insecure_channel(remote.server, channel_options(remote.server))
    else:
        channel = grpc.aio.secure_channel(remote.server, credentials, channel_options(remote.server))
    middlewares = [guard(remote.server, is_loopback(settings.listen))]
    application = web.Application(middlewares=middlewares, client_max_size=limits.LARGEST_EVENT_BYTES)
    application.add_routes([*PageApi(channel, remote, settings.exposed).routes(), web.get("/", _index)])
    application.add_routes([web.static("/static", _STATIC)])
    application.on_response_prepare.append(add_headers)
    runner = web.AppRunner(application, access_log=None, shutdown_timeout=0.2, handler_cancellation=True)
    await runner.setup()
    host, port = split_address(settings.listen)
    stop = asyncio.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        asyncio.get_running_loop().add_signal_handler(number, stop.set)
    try:
        await web.TCPSite(runner, host, port, ssl_context=tls).start()
        announce(f"{'https' if tls else 'http'}://{join_address(host, runner.addresses[0][1])}/")
        await stop.wait()
    except OSError as error:
        raise UnavailableError(f"cannot listen on {settings.listen}: {error.strerror}") from None
    finally:
        await runner.cleanup()
        await channel.close(None)


def serve(settings: PageSettings, announce: Callable[[str], None]) -> None:
    asyncio.run(_serve(settings, announce))
