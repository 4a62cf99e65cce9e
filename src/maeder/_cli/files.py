"""The arguments and flags that name a hub's files."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import click

from maeder._cli.options import open_end_option
from maeder._cli.output import working
from maeder._hub.hub import Hub
from maeder._model.layout import Layout, with_open_ends
from maeder._model.plans import TrainPlan
from maeder._model.timetable import Timetable
from maeder._service.command_line import Decorator, bundle


@dataclass(frozen=True, slots=True)
class Files:
    layout: Layout
    timetable: Timetable
    routes: tuple[TrainPlan, ...]
    encoding: str | None
    layout_alone: bool = False

    def hub(self, **settings: Any) -> Hub:
        with working(f"Routing {len(self.timetable.trains)} trains"):
            hub = Hub(self.layout, self.timetable, routes=self.routes, **settings)
        hub._is_live = False
        return hub


def _read_files(
    layout_may_be_alone: bool,
    layout: str | None,
    timetable: str | None,
    routes: str | None,
    open_ends: tuple[str, ...],
    **options: Any,
) -> Files | None:
    if layout is None:
        return None
    if timetable is None and (routes or not layout_may_be_alone):
        raise click.UsageError("a LAYOUT needs its TIMETABLE")
    # Not at the top: pydantic is slow to import, and a command that asks a running hub reads no files.
    from maeder._formats.layout_json import read_layout
    from maeder._formats.plans.plan_files import read_plan
    from maeder._formats.timetable.reading import read_timetable

    encoding = options["encoding"]
    parts = read_layout(layout, open_ends=open_ends, encoding=encoding)
    if timetable is None:
        return Files(parts, Timetable(()), (), encoding, layout_alone=True)
    trains = read_timetable(timetable, parts, **options)
    parts = with_open_ends(parts, trains.open_ends)
    return Files(parts, trains, read_plan(routes, encoding=encoding) if routes else (), encoding)


def file_options(required: bool = True, layout_may_be_alone: bool = False) -> Decorator:
    return bundle(
        "files",
        partial(_read_files, layout_may_be_alone),
        click.argument("layout", required=required),
        click.argument("timetable", required=required),
        click.option("--routes", metavar="PLAN", help="Check and keep these routes instead of finding them."),
        click.option("--allow-overlength", is_flag=True, help="Let trains stand on parking tracks too short for them."),
        open_end_option,
        click.option("--rules", metavar="FILE", help="JSON with headways, walking speed, stock types and calendar."),
        click.option("--following-headway", metavar="SECONDS", help="[default: the timetable's, else 60; 180 in JSON]"),
        click.option("--crossing-headway", metavar="SECONDS", help="[default: the timetable's, else 45; 120 in JSON]"),
        click.option("--signal-margin", metavar="SECONDS", help="[default: the timetable's, else 35; none in JSON]"),
        click.option("--walking-speed", type=float, metavar="M/S", help="[default: the timetable's, else 1.4]"),
        click.option("--service-date", metavar="YYYY-MM-DD", help="With --time-zone, ties the timetable to real time."),
        click.option("--time-zone", metavar="ZONE", help="Such as Europe/Amsterdam."),
        click.option("--sheet", metavar="NAME", help="Which sheet of an xlsx timetable."),
        click.option("--encoding", metavar="NAME", help="Of files that are not Unicode. [default: cp1252]"),
    )
