"""Runs the whole system on this machine."""

from pathlib import Path

import click

from maeder._broker.connection import BrokerSettings
from maeder._cli import options
from maeder._cli.broker_probe import require_reachable
from maeder._cli.output import note, say, working
from maeder._service.local_system import LocalSystem, broker_in_words
from maeder._service.options import broker_options
from maeder._service.supervisor import Supervisor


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

    Once all are ready, DIR/endpoints.json says where they listen. A process that dies is started again.
    """
    require_reachable(broker)
    endpoints = directory / "endpoints.json"
    with LocalSystem(directory, broker, free_ports) as system:
        endpoints.unlink(missing_ok=True)
        try:
            with working("Starting"):
                system.start()
                system.start_page()
            supervisor = Supervisor(system, endpoints, note)
            supervisor.write_endpoints()
            say([f"{name:5} {address}" for name, address in supervisor.addresses.items()])
            say(f"logs  {directory / 'logs'}")
            if broker is None:
                say(f"The broker is {broker_in_words()}.")
            say("Ready. Publish a hub with `maeder publish`. Ctrl-C stops everything.")
            supervisor.run()
        except KeyboardInterrupt:
            note("Stopping.")
        finally:
            endpoints.unlink(missing_ok=True)
