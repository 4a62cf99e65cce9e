"""A movement's speed over distance, with its limits and signals."""

import math
from itertools import pairwise

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from maeder._hub.queries.speed_profile import SpeedProfile, speed_profile
from maeder._model.answers import HubView
from maeder._model.clock import Calendar, format_duration, format_time
from maeder._model.plans import TrainPlan
from maeder._pictures.canvas import BLUE, GREEN, GREY, INK, RED

_POINTS_A_PIECE = 40
_LABELS_ACROSS = 90


def draw(view: HubView, plan: TrainPlan, movement: int) -> Figure:
    profile = speed_profile(view, plan, movement)
    figure = Figure((12, 5), layout="constrained")
    axes = figure.subplots()
    places, speeds = zip(*_smooth(profile.curve), strict=True)
    end, top = max(places[-1], profile.distance, 1), profile.stock.speed
    axes.plot(places, speeds, color=BLUE, linewidth=2.2, label="speed", zorder=3)
    axes.axhline(top, color=GREY, linestyle="--", linewidth=0.9, label="top speed")
    _limits(axes, profile)
    if profile.signals:
        marks = {"marker": "^", "color": GREEN, "s": 70, "clip_on": False, "zorder": 4}
        axes.scatter(profile.signals, [0] * len(profile.signals), label="signal", **marks)  # type: ignore[arg-type]
    _parts(axes, profile, end)
    _stands(axes, profile, view.timetable.calendar)
    highest = max([top, *(stretch.limit for stretch in profile.stretches if stretch.limit < 1.5 * top)])
    axes.set(xlim=(-0.02 * end, 1.02 * end), ylim=(0, 1.08 * highest), xlabel="metres run", ylabel="m/s")
    axes.secondary_yaxis("right", (lambda v: 3.6 * v, lambda v: v / 3.6)).set_ylabel("km/h")  # type: ignore[operator]
    axes.grid(axis="y", color="#e4e6ea", linewidth=0.6)
    axes.set_axisbelow(True)
    figure.suptitle(f"Speed of train {plan.train}, movement {movement}", x=0.01, ha="left", weight="bold")
    figure.legend(loc="outside lower center", ncols=5, frameon=False)
    return figure


def _smooth(curve: list[tuple[float, float]]) -> list[tuple[float, float]]:
    """Under constant acceleration, it is the square of the speed that is straight over distance."""
    shares = [k / _POINTS_A_PIECE for k in range(1, _POINTS_A_PIECE + 1)]
    return curve[:1] + [
        (start + share * (end - start), math.sqrt((1 - share) * first**2 + share * last**2))
        for (start, first), (end, last) in pairwise(curve)
        for share in shares
    ]


def _limits(axes: Axes, profile: SpeedProfile) -> None:
    if limited := [stretch for stretch in profile.stretches if math.isfinite(stretch.limit)]:
        _, starts, ends, limits = zip(*limited, strict=True)
        cleared = [end + profile.stock.length for end in ends]
        axes.hlines(limits, starts, ends, color=RED, linewidth=4, label="limit")
        axes.hlines(limits, ends, cleared, color=RED, linewidth=1.2, linestyle=":", label="until the rear has left")


def _parts(axes: Axes, profile: SpeedProfile, span: float) -> None:
    """Tracks are shaded, and parts are named along the top. A name that would run into the one before is left out."""
    names: dict[float, str] = {}
    free_from = -math.inf
    for part, start, end, _ in profile.stretches:
        if part.kind == "track":
            axes.axvspan(start, end, facecolor="#f1f2f4", edgecolor="white", zorder=0)
        if (middle := (start + end) / 2) >= free_from:
            names[middle], free_from = part.name[:24], middle + span / _LABELS_ACROSS
    axes.secondary_xaxis("top").set_xticks(list(names), list(names.values()), rotation=90, size=7)


def _stands(axes: Axes, profile: SpeedProfile, calendar: Calendar | None) -> None:
    words: dict[float, list[str]] = {}
    for place, step in profile.stands:
        said = words.setdefault(place, [])
        said += [f"waits {format_duration(step.wait)}"] if step.wait >= 0.5 else []
        said.append(f"{'reverses' if step.action == 'reverse' else 'leaves'} {format_time(step.at, calendar)}")
    for place, said in words.items():
        label = axes.text(place, 0.3 * profile.stock.speed, ", ".join(said), rotation=90, ha="center", size=8)
        label.set(color=INK, bbox={"facecolor": "white", "linewidth": 0, "pad": 1})
