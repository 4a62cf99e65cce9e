"""Exports a hub from the broker, imports one, and deletes one."""

import asyncio
from collections.abc import Awaitable, Callable
from pathlib import Path
from typing import TypeVar

import click

from maeder._broker.connection import BROKER_ERRORS, Broker, BrokerSettings
from maeder._broker.copies import adopt_copies
from maeder._broker.deletion import delete_hub
from maeder._broker.ledger import Ledger, LostRaceError
from maeder._broker.transfer import export_hub, import_hub, open_export
from maeder._cli import options
from maeder._cli.output import say, working
from maeder._formats.whole_files import write_whole
from maeder._model.errors import InputError, UnavailableError
from maeder._service.command_line import FILE
from maeder._service.options import broker_options
from maeder._service.process import configure_logs
from maeder._wire.addresses import hub_name

T = TypeVar("T")


def _with_ledger(settings: BrokerSettings, hub: str, work: Callable[[Ledger], Awaitable[T]]) -> T:
    async def run() -> T:
        broker = Broker(settings)
        try:
            await broker.connect("maeder-transfer", patience=5)
            await adopt_copies(broker)
            return await work(Ledger(broker, hub))
        except LostRaceError:
            raise InputError(f"hub {hub!r} is being written by someone else") from None
        except BROKER_ERRORS as error:
            raise UnavailableError(f"NATS at {settings.shown} failed: {error!r}") from None
        finally:
            await broker.close()

    configure_logs("error")
    return asyncio.run(run())


@options.command("export backup.maeder")
@click.argument("file", type=click.Path(dir_okay=False, path_type=Path))
@options.hub_option
@broker_options()
def export(file: Path, hub: str, broker: BrokerSettings) -> None:
    """Write a hub, with the decisions that are kept, to a file."""
    with working("Reading the ledger"):
        write_whole(file, _with_ledger(broker, hub, export_hub))
    say(f"hub {hub}: exported to {file}")


@options.command("import backup.maeder --hub restored", name="import")
@click.argument("file", type=FILE)
@options.hub_option
@broker_options()
def import_(file: Path, hub: str, broker: BrokerSettings) -> None:
    """Make a new hub from an exported one, at the same version."""
    exported = open_export(file.read_bytes(), str(file))
    with working(f"Writing {len(exported.entries)} decisions"):
        _with_ledger(broker, hub, lambda ledger: import_hub(ledger, exported))
    say(f"hub {hub}: imported at version {exported.snapshot.version}")


@options.command("delete restored --yes")
@click.argument("hub")
@click.option("--yes", is_flag=True, help="Confirm it. Without this, nothing is deleted.")
@broker_options()
def delete(hub: str, yes: bool, broker: BrokerSettings) -> None:
    """Delete a hub with its decisions and its waiting events, and free its name."""
    if not hub:  # elsewhere that means the default hub, but here an unset variable would delete it
        raise InputError("name the hub to delete")
    hub = hub_name(hub)
    if not yes:
        raise InputError(f"this deletes hub {hub!r} and all its decisions for good; add --yes to do so")
    with working("Deleting"):
        _with_ledger(broker, hub, delete_hub)
    say(f"hub {hub}: deleted")
