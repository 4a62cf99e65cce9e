"""Bridges a GTFS-Realtime feed to a hub."""

from pathlib import Path
from typing import Any

import click

from maeder._broker.connection import BrokerSettings
from maeder._cli import options
from maeder._cli.files import Files, file_options
from maeder._cli.output import say
from maeder._gtfs.bridge import Bridge
from maeder._gtfs.source import Polling
from maeder._service.command_line import FILE, secret, setting
from maeder._service.options import broker_options, process_options
from maeder._service.process import ProcessSettings, run_service


@options.command("gtfs station/layout.json station/timetable.json trip-updates.pb --once")
@file_options()
@click.argument("feed")
@click.option(
    "--static",
    type=click.Path(exists=True, path_type=Path),
    help="The static GTFS feed, for a timetable that was not made from it.",
)
@click.option("--every", type=click.FloatRange(0.01), default=30, show_default=True, metavar="SECONDS")
@click.option("--timeout", type=click.FloatRange(0.01), default=10, show_default=True, metavar="SECONDS")
@click.option("--stale-after", type=click.FloatRange(0.01), default=180, show_default=True, metavar="SECONDS")
@setting("--feed-header-file", type=FILE, help="HTTP headers, as 'Name: value' lines. Or set MAEDER_FEED_HEADER.")
@click.option("--once", is_flag=True, help="Read the feed once, say what came of it, and stop.")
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
    """Poll a GTFS-Realtime TripUpdates FEED (a URL or file), and send a hub what is news to it."""
    headers = secret(feed_header_file, "MAEDER_FEED_HEADER") or ""
    bridge = Bridge(files.layout, files.timetable, static, Polling(headers=headers, **polling))
    run_service(process, broker, bridge.serve)
    if polling["once"]:
        say(bridge.summary)
