"""Arguments and flags that several commands take."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import click

from maeder._cli.output import working
from maeder._client import Client, Remote
from maeder._formats.layout_json import read_layout
from maeder._formats.plan_files import read_plan
from maeder._formats.timetables import read_timetable
from maeder._hub.hub import Hub
from maeder._model.clock import parse_duration
from maeder._model.errors import InputError
from maeder._model.layout import Layout
from maeder._model.plans import TrainPlan
from maeder._model.timetable import Timetable
from maeder._service.options import FILE, Decorator, bundle, secret, setting
from maeder._wire.addresses import DEFAULT_HUB, DEFAULT_SERVER, hub_name


def command(*examples: str, name: str | None = None, **settings: Any) -> Callable[[Callable[..., Any]], click.Command]:
    lines = "\n".join(f"  maeder {example}" for example in examples)
    return click.command(name, epilog=f"\b\nExample{'s' * (len(examples) > 1)}:\n{lines}", **settings)


def _window(context: click.Context, parameter: click.Parameter, text: str) -> float:
    try:
        return math.inf if text.strip().lower() == "all" else parse_duration(text)
    except InputError as error:
        raise click.BadParameter(f"{error}, or all") from None


json_option = click.option("--json", "as_json", is_flag=True, help="Print JSON instead of text for people.")
hub_option = setting("--hub", default=DEFAULT_HUB, metavar="NAME", callback=lambda _, __, name: hub_name(name))
window_option = click.option(
    "--window",
    default="2h",
    show_default=True,
    metavar="SECONDS|all",
    callback=_window,
    help="How much delay the tables cover.",
)
knock_on_option = click.option(
    "--knock-on", is_flag=True, help="Change other trains where the delayed one alone cannot be saved."
)
open_end_option = click.option(
    "--open-end", "open_ends", multiple=True, metavar="TRACK", help="A track whose free end opens to the outside."
)


@dataclass(frozen=True, slots=True)
class Files:
    layout: Layout
    timetable: Timetable
    routes: tuple[TrainPlan, ...]
    encoding: str | None

    def hub(self, **settings: Any) -> Hub:
        with working(f"Routing {len(self.timetable.trains)} trains"):
            return Hub(self.layout, self.timetable, routes=self.routes, **settings)


def _read_files(
    layout: str | None, timetable: str | None, routes: str | None, open_ends: tuple[str, ...], **options: Any
) -> Files | None:
    if layout is None:
        return None
    if timetable is None:
        raise click.UsageError("a LAYOUT needs its TIMETABLE")
    encoding = options["encoding"]
    parts = read_layout(layout, open_ends=open_ends, encoding=encoding)
    trains = read_timetable(timetable, parts, **options)
    return Files(parts, trains, read_plan(routes, encoding=encoding) if routes else (), encoding)


def file_options(required: bool = True) -> Decorator:
    return bundle(
        "files",
        _read_files,
        click.argument("layout", required=required),
        click.argument("timetable", required=required),
        click.option("--routes", metavar="PLAN", help="Check and keep these routes instead of finding them."),
        click.option("--allow-overlength", is_flag=True, help="Let trains stand on parking tracks too short for them."),
        open_end_option,
        click.option("--rules", metavar="FILE", help="JSON with headways, walking speed, stock types and calendar."),
        click.option("--following-headway", metavar="SECONDS", help="[default: the timetable's, else 180]"),
        click.option("--crossing-headway", metavar="SECONDS", help="[default: the timetable's, else 120]"),
        click.option("--walking-speed", type=float, metavar="M/S", help="[default: the timetable's, else 1.4]"),
        click.option("--service-date", metavar="YYYY-MM-DD", help="With --time-zone, ties the timetable to real time."),
        click.option("--time-zone", metavar="ZONE", help="Such as Europe/Amsterdam."),
        click.option("--sheet", metavar="NAME", help="Which sheet of an xlsx timetable."),
        click.option("--encoding", metavar="NAME", help="Of files that are not Unicode. [default: cp1252]"),
    )


remote_options = bundle(
    "remote",
    lambda token_file, **fields: Remote(token=secret(token_file, "MAEDER_TOKEN"), **fields),
    setting("--server", default=DEFAULT_SERVER, metavar="HOST:PORT", help="The gateway."),
    hub_option,
    setting("--token-file", type=FILE, help="Or set MAEDER_TOKEN."),
    setting("--ca", type=FILE, help="The authority that signed the gateway's certificate."),
    setting("--cert", type=FILE, help="A client certificate."),
    setting("--key", type=FILE, help="Its key."),
    setting("--insecure", is_flag=True, help="Do without TLS beyond loopback."),
)


@contextmanager
def either_hub(files: Files | None, remote: Remote, **settings: Any) -> Iterator[Hub | Client]:
    """The hub in the files if there are any, else the running one."""
    if files is not None:
        yield files.hub(**settings)
    else:
        with remote.client() as client:
            yield client
