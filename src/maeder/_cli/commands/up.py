"""Runs the whole system on this machine."""

import json
import time
from pathlib import Path

import click

from maeder._broker.connection import BrokerSettings
from maeder._cli import options
from maeder._cli.broker_probe import require_reachable
from maeder._cli.output import note, say, working
from maeder._formats.whole_files import write_whole
from maeder._service.local_system import SERVICES, LocalSystem
from maeder._service.options import broker_options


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
    require_reachable(broker)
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
