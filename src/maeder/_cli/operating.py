"""Commands for operators, which talk to the broker itself."""

import asyncio
from collections.abc import Awaitable, Callable
from pathlib import Path
from typing import Any, TypeVar

import click

from maeder._broker.connection import BROKER_ERRORS, Broker, BrokerSettings
from maeder._broker.ledger import Ledger, LostRaceError
from maeder._broker.transfer import export_hub, import_hub, open_export
from maeder._cli import options
from maeder._cli.options import Files
from maeder._cli.output import say, working
from maeder._model.errors import InputError, UnavailableError
from maeder._service.options import FILE, broker_options, process_options, secret, setting
from maeder._service.process import ProcessSettings, configure_logs, run_service, write_whole

T = TypeVar("T")


def _with_ledger(settings: BrokerSettings, hub: str, work: Callable[[Ledger], Awaitable[T]]) -> T:
    async def run() -> T:
        broker = Broker(settings)
        try:
            await broker.connect("maeder-transfer", patience=5)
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


@options.command("gtfs station/layout.json station/timetable.json trip-updates.pb --once")
@options.file_options()
@click.argument("feed")
@click.option(
    "--static", type=click.Path(exists=True, path_type=Path), help="The static GTFS feed, as a zip or folder."
)
@click.option("--every", type=click.FloatRange(0.01), default=30, show_default=True, metavar="SECONDS")
@click.option("--timeout", type=click.FloatRange(0.01), default=10, show_default=True, metavar="SECONDS")
@click.option("--stale-after", type=click.FloatRange(0.01), default=180, show_default=True, metavar="SECONDS")
@setting("--feed-header-file", type=FILE, help="HTTP headers, as 'Name: value' lines. Or set MAEDER_FEED_HEADER.")
@click.option("--once", is_flag=True, help="Read the feed once, and stop.")
@options.hub_option
@broker_options()
@process_options("gtfs")
def gtfs(
    files: Files,
    static: Path | None,
    feed_header_file: Path | None,
    broker: BrokerSettings,
    process: ProcessSettings,
    **polling: Any,
) -> None:
    """Poll a GTFS-Realtime TripUpdates FEED (a URL or file), and publish its delays and cancellations to a hub."""
    from maeder._gtfs.bridge import Bridge, Polling  # aiohttp is slow to import
    from maeder._gtfs.calls import find_calls

    calls = find_calls(files.layout, files.timetable, static)
    headers = secret(feed_header_file, "MAEDER_FEED_HEADER") or ""
    run_service(process, broker, Bridge(calls, Polling(headers=headers, **polling)).serve)
