"""A start-time table: arrival against ready time (the paper's Fig. 3 and 10)."""

import math

from matplotlib.figure import Figure

from maeder._model.answers import HubView, StartTimeTable, TableRow
from maeder._model.errors import InputError
from maeder._pictures.bars import occupancy_rows
from maeder._pictures.canvas import GREY, INK, RED, ROUTE_COLOURS, clock_axis

_DASHES = ("-", "--", "-.", ":")
_SHOWN_SECONDS = 7200
_MOST_IN_KEY = 12


def _arrival(row: TableRow, ready: float) -> float:
    return max(row.arrival or 0, ready + (row.running or 0))


def draw(table: StartTimeTable, view: HubView, start: float | None = None, end: float | None = None) -> Figure:
    first, last = table.rows[0], table.rows[-1]
    start = first.first_ready if start is None else start
    if end is None:
        runs_on = last.first_ready + max(600, (last.first_ready - start) / 3)
        end = min(start + _SHOWN_SECONDS, runs_on if math.isinf(last.last_ready) else max(last.last_ready, start + 60))
    if end <= start:
        raise InputError("the time axis must end after it begins")
    figure = Figure((10, 5.6), layout="constrained")
    axes, calendar = figure.subplots(), view.timetable.calendar
    tracks = {part.name for part in view.layout.parts if part.parking or part.reversible} | set(occupancy_rows(view))
    routes: dict[tuple[str, ...], int] = {}
    labelled_until = -math.inf
    for row in (row for row in table.rows if row.last_ready >= start and row.first_ready <= end):
        left, right = max(row.first_ready, start), min(row.last_ready, end)
        if row.arrival is None or row.running is None:
            axes.axvspan(left, right, facecolor="#fbe9df", edgecolor=RED, hatch="//", linewidth=0, alpha=0.5)
            cause = f"\nblocked by {', '.join(row.blocked_by)}" if row.blocked_by else ""
            box = {"facecolor": "white", "edgecolor": RED}
            axes.text(
                (left + right) / 2,
                0.5,
                f"no safe plan{cause}",
                transform=axes.get_xaxis_transform(),
                ha="center",
                bbox=box,
            )
            continue
        route = tuple(part for part in row.route if part in tracks)
        label = None if route in routes or len(routes) >= _MOST_IN_KEY else " " + _in_words(route)
        style = routes.setdefault(route, len(routes))
        ready = [left, min(max(row.arrival - row.running, left), right), right]
        colour, dashes = ROUTE_COLOURS[style % len(ROUTE_COLOURS)], _DASHES[style % len(_DASHES)]
        axes.plot(
            ready, [_arrival(row, at) for at in ready], color=colour, linestyle=dashes, linewidth=2.2, label=label
        )
        if row.blocked_by and left >= labelled_until and ready[1] - left > (end - start) / 60:
            axes.annotate(row.blocked_by[0], (left, row.arrival), (0, 4), textcoords="offset points", size=8, color=INK)
            labelled_until = left + (end - start) / 25
    axes.axline((start, start + (first.running or 0)), slope=1, color=GREY, linewidth=0.6, zorder=0)
    axes.set(xlim=(start, end), xlabel="ready at", ylabel="arrives at")
    axes.set_title(
        f"Train {table.train}, movement {table.movement}. A flat stretch is a wait, for the train named.", loc="left"
    )
    clock_axis(axes.xaxis, end - start, calendar, 10)
    clock_axis(axes.yaxis, axes.get_ylim()[1] - axes.get_ylim()[0], calendar, 10)
    axes.grid(color="#e4e6ea", linewidth=0.6)
    axes.spines[["top", "right"]].set_visible(False)
    if routes:
        figure.legend(loc="outside lower left", ncols=2, frameon=False, fontsize=8)
    return figure


def _in_words(route: tuple[str, ...]) -> str:
    words = "".join(" (reverses)" if at and part == route[at - 1] else f" > {part}" for at, part in enumerate(route))
    return words.removeprefix(" > ")[:80] or "stays where it is"
