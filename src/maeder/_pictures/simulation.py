"""Draws the time lost on each simulated day, and how punctual the trains were, with and without advice."""

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator, PercentFormatter

from maeder._pictures.canvas import BLUE, INK, ORANGE
from maeder._simulation.outcomes import WAYS, Comparison

_COLOURS = dict(zip(WAYS, (ORANGE, BLUE), strict=True))
_HATCHES = dict(zip(WAYS, ("///", ""), strict=True))
_LINES = dict(zip(WAYS, ("--", "-"), strict=True))
_MOST_MINUTES = 15


def draw(comparison: Comparison) -> Figure:
    figure = Figure(figsize=(11, 4), layout="constrained")
    lost, punctual = figure.subplots(1, 2, width_ratios=(3, 2))
    _time_lost(lost, comparison)
    _punctuality(punctual, comparison)
    keys = [Patch(facecolor=_COLOURS[way], hatch=_HATCHES[way], label=way.replace("_", " ")) for way in WAYS]
    figure.legend(handles=keys, loc="outside lower center", ncols=2, frameon=False)
    return figure


def _time_lost(axes: Axes, comparison: Comparison) -> None:
    for way, offset in zip(WAYS, (-0.2, 0.2), strict=True):
        runs = {day.number + offset: day.runs[way] for day in comparison.days}
        minutes = [(run.time_lost or 0) / 60 for run in runs.values()]
        axes.bar(list(runs), minutes, 0.4, color=_COLOURS[way], hatch=_HATCHES[way])
        for place in (place for place, run in runs.items() if run.standstill):
            axes.plot(place, 0, "X", color=_COLOURS[way], clip_on=False, zorder=3)
            axes.annotate("stuck", (place, 0), (0, 8), textcoords="offset points", ha="center", rotation=90, color=INK)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    axes.set_ylim(top=max(1, axes.get_ylim()[1]))
    axes.set(xlim=(0.4, len(comparison.days) + 0.6), xlabel="day", ylabel="minutes")
    axes.set_title("Time that trains lose to each other")


def _punctuality(axes: Axes, comparison: Comparison) -> None:
    for way in WAYS:
        if lateness := sorted(late / 60 for late in comparison.lateness(way)):
            shares = [count / len(lateness) for count in range(1, len(lateness) + 1)]
            minutes = [*lateness, max(lateness[-1], _MOST_MINUTES)]
            axes.step(minutes, [*shares, 1], _LINES[way], where="post", color=_COLOURS[way], linewidth=2)
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    axes.grid(alpha=0.3)
    axes.set(xlim=(0, _MOST_MINUTES), ylim=(0, 1.02), xlabel="minutes behind the public timetable, at most")
    days = f"{len(comparison.compared)} of {len(comparison.days)}"
    axes.set(ylabel="share of trains", title=f"Punctuality (days compared: {days})")
