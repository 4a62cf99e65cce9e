"""Runs one service: logs, metrics, the broker connection, and a clean end on SIGTERM or Ctrl-C."""

import asyncio
import gc
import json
import os
import signal
import sys
from collections.abc import Callable, Coroutine
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import structlog
from prometheus_client import start_http_server

from maeder._broker.connection import Broker, BrokerSettings
from maeder._formats.whole_files import write_whole
from maeder._model.errors import MaederError, UnavailableError
from maeder._wire.addresses import join_address, split_address

log = structlog.get_logger()


@dataclass(frozen=True, slots=True)
class ProcessSettings:
    service: str
    metrics_listen: str
    log_level: str
    endpoints_file: Path | None


def configure_logs(level: str) -> None:
    """One JSON object a line, so that no name in an event can forge a log entry."""
    structlog.configure(
        processors=[
            structlog.contextvars.merge_contextvars,
            structlog.processors.add_log_level,
            structlog.processors.TimeStamper(fmt="iso"),
            structlog.processors.format_exc_info,
            structlog.processors.JSONRenderer(),
        ],
        wrapper_class=structlog.make_filtering_bound_logger(level),
        logger_factory=structlog.WriteLoggerFactory(sys.stderr),
        cache_logger_on_first_use=True,
    )


class Process:
    def __init__(self, settings: ProcessSettings, broker: BrokerSettings) -> None:
        self.broker = Broker(broker)
        self._settings = settings
        host, port = split_address(settings.metrics_listen)
        try:
            server, _ = start_http_server(port, host)
        except OSError as error:
            raise UnavailableError(f"cannot listen on {settings.metrics_listen}: {error.strerror}") from None
        self._metrics_url = f"http://{join_address(host, server.server_port)}/metrics"

    async def connect(self, patience: float | None = None, **endpoints: str) -> None:
        """Says where the service listens, then waits for the broker, so that services can start in any order."""
        endpoints["metrics"] = self._metrics_url
        if self._settings.endpoints_file is not None:
            write_whole(self._settings.endpoints_file, json.dumps(endpoints).encode())
        log.info("listening", **endpoints, nats=self.broker.settings.shown)
        await self.broker.connect(f"maeder-{self._settings.service}", patience)
        log.info("connected")


def run_service(
    settings: ProcessSettings, broker: BrokerSettings, serve: Callable[[Process], Coroutine[Any, Any, None]]
) -> None:
    configure_logs(settings.log_level)
    structlog.contextvars.bind_contextvars(service=settings.service)
    gc.freeze()  # the imported modules need not be scanned in the middle of an answer
    asyncio.run(_run(settings, broker, serve))


async def _run(
    settings: ProcessSettings, broker: BrokerSettings, serve: Callable[[Process], Coroutine[Any, Any, None]]
) -> None:
    process, stop = Process(settings, broker), asyncio.Event()
    for number in (signal.SIGTERM, signal.SIGINT):
        asyncio.get_running_loop().add_signal_handler(number, stop.set)
    serving = asyncio.create_task(serve(process))
    ends = [serving, asyncio.create_task(stop.wait()), asyncio.create_task(process.broker.closed.wait())]
    await asyncio.wait(ends, return_when=asyncio.FIRST_COMPLETED)
    lost_broker = process.broker.closed.is_set()
    for task in ends:
        task.cancel()
    await asyncio.wait([serving], timeout=10)
    await process.broker.close()
    if serving.done() and not serving.cancelled() and (error := serving.exception()):
        while isinstance(error, BaseExceptionGroup):
            error = error.exceptions[0]
        if not isinstance(error, MaederError):
            log.error("failed", exc_info=error)
        raise error
    if lost_broker:
        raise UnavailableError("the broker closed the connection for good")
    log.info("stopped")


def yield_to_gateways() -> None:
    """Graphs and tables can wait for an answer that is being given on the same machine."""
    os.nice(10)
