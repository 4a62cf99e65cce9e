"""Commands that start processes."""

import asyncio
import json
import time
from pathlib import Path

import click

from maeder._broker.connection import Broker, BrokerSettings
from maeder._cli import options
from maeder._cli.demo import run_demo
from maeder._cli.output import note, say, working
from maeder._client import Remote
from maeder._service.local_system import SERVICES, LocalSystem
from maeder._service.options import FILE, broker_options, setting
from maeder._service.process import configure_logs, write_whole
from maeder._wire.addresses import DEFAULT_PAGE


def _require_reachable(broker: BrokerSettings | None) -> None:
    """The services would wait for it for good, which is right for them but not for someone at a terminal."""

    async def probe(settings: BrokerSettings) -> None:
        connection = Broker(settings)
        try:
            await connection.connect("maeder-probe", patience=3)
        finally:
            await connection.close()

    if broker is not None:
        configure_logs("error")
        asyncio.run(probe(broker))


@options.command("demo")
@broker_options(default=None)
def demo(broker: BrokerSettings | None) -> None:
    """Start the broker and the services, run a morning of delays through them, and stop."""
    _require_reachable(broker)
    run_demo(broker)


@options.command("up --dir maeder-data")
@click.option(
    "--dir",
    "directory",
    type=click.Path(path_type=Path),
    default="maeder-data",
    show_default=True,
    help="For the ledger and logs.",
)
@click.option("--free-ports", is_flag=True, help="Take any free ports instead of the usual ones.")
@broker_options(default=None)
def up(directory: Path, free_ports: bool, broker: BrokerSettings | None) -> None:
    """Run the broker, the three services and the live page on loopback, until Ctrl-C.

    Once all are ready, DIR/endpoints.json says where they listen.
    """
    _require_reachable(broker)
    endpoints = directory / "endpoints.json"
    with LocalSystem(directory, broker, free_ports) as system:
        endpoints.unlink(missing_ok=True)
        try:
            with working("Starting"):
                system.start()
                system.start_page()
            found = {"grpc": system.grpc, "nats": system.broker.shown, "page": system.endpoints["page"]["url"]}
            metrics = {name: system.endpoints[name]["metrics"] for name in SERVICES}
            pids = {name: process.pid for name, process in system.processes.items()}
            write_whole(endpoints, json.dumps(found | {"metrics": metrics, "pids": pids}, indent=2).encode())
            say([*(f"{name:5} {address}" for name, address in found.items()), f"logs  {directory / 'logs'}"])
            say("Ready. Publish a hub with `maeder publish`. Ctrl-C stops everything.")
            _watch(system)
        except KeyboardInterrupt:
            note("Stopping.")
        finally:
            endpoints.unlink(missing_ok=True)


def _watch(system: LocalSystem) -> None:
    while system.processes:
        time.sleep(0.2)
        for name in [name for name, process in system.processes.items() if process.poll() is not None]:
            status = system.processes.pop(name).returncode
            note(f"{name} has ended ({status}) and is not restarted; see {system.log_of(name)}")
    raise click.ClickException("every process has ended")


@options.command("view --server 127.0.0.1:50051")
@setting("--page-listen", default=DEFAULT_PAGE, metavar="HOST:PORT", help="Port 0 is a free one.")
@setting("--page-cert", type=FILE, help="A certificate chain, to serve the page over TLS.")
@setting("--page-key", type=FILE, help="Its key.")
@options.remote_options
@click.option("--endpoints-file", type=click.Path(path_type=Path), hidden=True)
def view(
    page_listen: str, page_cert: Path | None, page_key: Path | None, remote: Remote, endpoints_file: Path | None
) -> None:
    """Serve the live page: occupancy, decisions as they come, and a slider to try a delay.

    Beyond loopback it needs TLS, and each visitor gives their own token.
    """
    from maeder._page.server import PageSettings, serve  # aiohttp and matplotlib are slow to import

    def announce(url: str) -> None:
        say(f"The page is at {url}")
        if endpoints_file is not None:
            write_whole(endpoints_file, json.dumps({"url": url}).encode())

    serve(PageSettings(page_listen, page_cert, page_key, remote), announce)
