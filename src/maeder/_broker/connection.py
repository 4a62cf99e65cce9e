"""A connection to NATS that keeps trying, and never shows a secret."""

import asyncio
import json
import re
import ssl
import time
from dataclasses import dataclass, field
from importlib import import_module
from pathlib import Path

from maeder._broker import subjects
from maeder._broker.optional_imports import without
from maeder._model.errors import AccessError, InputError, UnavailableError

# nats-py wants aiohttp for WebSockets only, and structlog wants rich for colours. Both are slow to import.
with without("aiohttp", "multidict", "rich"):
    import nats.aio.transport
    import nats.errors
    import structlog
    from nats.aio.client import Client
    from nats.js.api import StreamConfig
    from nats.js.errors import NotFoundError

log = structlog.get_logger()

BROKER_ERRORS = (nats.errors.Error, TimeoutError, OSError)
"""What a call may raise while the broker is away."""
REQUEST_TIMEOUT = 2.0
_LEAST_VERSION, ADVISED_VERSION = (2, 10), (2, 14)
_QUIET_SECONDS = 10


@dataclass(frozen=True, slots=True)
class BrokerSettings:
    urls: str = field(repr=False)
    user: str | None = None
    password: str | None = field(default=None, repr=False)
    """Without a user, this is a token."""
    ca: Path | None = None
    cert: Path | None = None
    key: Path | None = None
    replicas: int = 1

    @property
    def shown(self) -> str:
        """Without credentials, which may hold any character."""
        return ",".join(re.sub(r"^(\s*\w+://)?.*@", r"\1", url) for url in re.split(r",(?=\s*\w+://)", self.urls))

    def tls(self) -> ssl.SSLContext | None:
        if self.ca is None and self.cert is None:
            return None
        try:
            context = ssl.create_default_context(cafile=self.ca)
            if self.cert is not None:
                context.load_cert_chain(self.cert, self.key)
        except OSError as error:
            raise InputError(f"the certificates for NATS cannot be loaded: {error}") from None
        return context


def _enable_websockets() -> None:
    """Gives nats-py the packages that were hidden from it above."""
    vars(nats.aio.transport).update({name: import_module(name) for name in ("aiohttp", "multidict")})


class _Client(Client):
    async def _process_headers(self, headers: bytes) -> dict[str, str] | None:
        """The broker passes on whatever a sender wrote, and an error here would end the reading of all messages."""
        try:
            return await super()._process_headers(headers)
        except (IndexError, ValueError):
            return None

    async def _attempt_reconnect(self) -> None:
        """Drops the old socket first. Closing it would wait 30 s for a frozen node to answer the TLS shutdown."""
        if isinstance(self._transport, nats.aio.transport.TcpTransport) and self._transport._io_writer:
            self._transport._io_writer.transport.abort()
        await super()._attempt_reconnect()


class Broker:
    def __init__(self, settings: BrokerSettings) -> None:
        self.settings = settings
        self.nats: Client = _Client()
        self.jetstream = self.nats.jetstream(timeout=REQUEST_TIMEOUT)
        self.closed = asyncio.Event()
        self.write_failed = asyncio.Event()
        """A hint for whoever watches the store."""
        self._last_error = ("", 0.0)
        self._refused = asyncio.Event()

    async def connect(self, name: str, patience: float | None = None) -> None:
        """Waits for the broker, for good or for `patience` seconds."""
        connecting = asyncio.ensure_future(self._connect(name))
        refused = asyncio.ensure_future(self._refused.wait())
        try:
            done, _ = await asyncio.wait([connecting, refused], timeout=patience, return_when=asyncio.FIRST_COMPLETED)
        finally:
            refused.cancel()
            connecting.cancel()
        if self._refused.is_set():
            raise AccessError(f"NATS at {self.settings.shown} refused the credentials")
        if connecting not in done:
            raise UnavailableError(f"NATS at {self.settings.shown} cannot be reached: {self._last_error[0]}")
        try:
            connecting.result()
        except InputError:
            raise
        except (nats.errors.Error, ValueError):  # its text may quote the URL, with the password
            raise InputError(f"{self.settings.shown!r} is not a NATS URL such as nats://127.0.0.1:4222") from None
        await self._require_suitable()

    @property
    def caveat(self) -> str | None:
        """What a user should know of a server that will do, but is old."""
        version = self.nats.connected_server_version
        if (version.major, version.minor) >= ADVISED_VERSION:
            return None
        advised = ".".join(map(str, ADVISED_VERSION))
        return f"{self._server} is older than {advised}, which has fixes against the loss of stored messages"

    @property
    def _server(self) -> str:
        version = self.nats.connected_server_version
        return f"nats-server {version.major}.{version.minor}.{version.patch} at {self.settings.shown}"

    async def _require_suitable(self) -> None:
        version = self.nats.connected_server_version
        if (version.major, version.minor) < _LEAST_VERSION:
            least = ".".join(map(str, _LEAST_VERSION))
            raise UnavailableError(f"{self._server} cannot sync each write to disk; maeder needs {least} or later")
        # A node may lack JetStream while others of its cluster have it, so only a request that nobody hears is proof.
        if not self.nats._server_info.get("jetstream"):
            try:
                await self.nats.request("$JS.API.INFO", timeout=REQUEST_TIMEOUT)
            except nats.errors.NoRespondersError:
                raise UnavailableError(f"{self._server} runs without JetStream; start it with --jetstream") from None
            except BROKER_ERRORS:
                pass
        if self.caveat:
            log.warning("old broker", cause=self.caveat)

    async def _connect(self, name: str) -> None:
        settings = self.settings
        urls = [url if "://" in url else f"nats://{url}" for url in map(str.strip, settings.urls.split(","))]
        if any(url.lower().startswith(("ws://", "wss://")) for url in urls):
            _enable_websockets()
        await self.nats.connect(
            urls,
            name=name,
            user=settings.user,
            password=settings.password if settings.user else None,
            token=None if settings.user else settings.password,
            tls=settings.tls(),
            max_reconnect_attempts=-1,  # the default gives up after 60
            reconnect_time_wait=0.25,  # type: ignore[arg-type]
            ping_interval=1,
            max_outstanding_pings=3,
            pending_size=-1,  # a publish fails at once while the broker is away, instead of landing late
            error_cb=self._on_error,
            disconnected_cb=self._on_disconnect,
            reconnected_cb=self._on_reconnect,
            closed_cb=self._on_close,
        )

    async def close(self) -> None:
        try:
            await asyncio.wait_for(self.nats.close(), REQUEST_TIMEOUT)
        except (*BROKER_ERRORS, AssertionError, AttributeError):  # the last two if it never got connected
            self.closed.set()

    def require_connected(self) -> None:
        if not self.nats.is_connected:
            raise UnavailableError("the gateway is cut off from the broker")

    async def tell(self, subject: str, data: bytes) -> bool:
        """Publishes something that may be lost, because whoever misses it asks again."""
        try:
            await self.nats.publish(subject, data)
        except BROKER_ERRORS:
            return False
        return True

    async def stream_names(self) -> list[str]:
        """Ours only."""
        # The client has no call for names alone, and its list of whole streams waits for every stream's leader.
        names: list[str] = []
        while True:
            page = json.dumps({"offset": len(names)}).encode()
            reply = await self.jetstream._api_request("$JS.API.STREAM.NAMES", page, REQUEST_TIMEOUT)
            names += reply["streams"] or ()
            if not reply["streams"] or len(names) >= reply["total"]:
                return [name for name in dict.fromkeys(names) if name.startswith(subjects.STREAM_PREFIXES)]

    async def ensure_stream(self, config: StreamConfig) -> None:
        try:
            await self.jetstream.stream_info(config.name or "")
        except NotFoundError:
            await self.jetstream.add_stream(config, num_replicas=self.settings.replicas)

    async def _on_error(self, error: Exception) -> None:
        text = f"{type(error).__name__}: {error}"
        if "authorization violation" in text.lower():
            self._refused.set()
        if text != self._last_error[0] or time.monotonic() - self._last_error[1] > _QUIET_SECONDS:
            self._last_error = text, time.monotonic()
            log.warning("broker error", error=text)

    async def _on_disconnect(self) -> None:
        if not self.nats.is_closed:
            log.warning("broker connection lost")

    async def _on_reconnect(self) -> None:
        log.info("broker connection back")

    async def _on_close(self) -> None:
        self.closed.set()
