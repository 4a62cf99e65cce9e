"""The paper's two experiments, on timetables generated its way. Draws milestones.svg (Fig. 8) and growth.svg (Fig. 9).

Run: python benchmarks/paper.py [FOLDER]
"""

import math
import sys
from pathlib import Path

from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter

import maeder
import real_hubs
from maeder._bench import in_process
from maeder._bench.timetables import paper_timetable
from maeder._cli.output import columns
from maeder._pictures import canvas

SIZES = (6, 13, 25, 50)
STYLES = {"@MAEDeR": (canvas.BLUE, "", "o"), "rSIPP": (canvas.ORANGE, "//", "s")}
SECONDS = EngFormatter("s")
Milestones = dict[str, dict[str, float]]


def milestones(layout: maeder.Layout, trains: int) -> Milestones:
    """Seconds from the delay, by method. Safe: it has its route. Recovered: the next delay can be answered."""
    found = in_process.measure(layout, paper_timetable(layout, trains, seed=1), (), math.inf, 500, 1, "late-train")
    table, search = found["route_from_table"]["p50_s"], found["route_by_rsipp"]["p50_s"]
    return {
        "@MAEDeR": {
            "lookup": found["lookup_ns"] / 1e9,
            "safe": table,
            "partly recovered": table + found["graphs_s"],
            "recovered": table + found["graphs_s"] + found["recompute_after_commit"]["p50_s"],
            "recovered from nothing": table + found["recompute_all_s"],
        },
        "rSIPP": {"safe": search, "recovered": search + found["graphs_s"]},
    }


def draw_milestones(hubs: dict[str, Milestones]) -> Figure:
    figure = Figure(figsize=(10, 3.2), layout="constrained")
    for axes, (name, found) in zip(figure.subplots(1, len(hubs), sharex=True, sharey=True), hubs.items(), strict=True):
        for method, times in found.items():
            colour, hatch, _ = STYLES[method]
            bars = axes.barh([f"{method}: {name}" for name in times], list(times.values()), color=colour, hatch=hatch)
            axes.bar_label(bars, [SECONDS(float(f"{value:.2g}")) for value in times.values()], padding=3)
        axes.set(title=f"{name}, {SIZES[-1]} trains", xscale="log", xlim=(1e-9, 10), xlabel="time from the delay")
        axes.xaxis.set_major_formatter(SECONDS)
    figure.axes[0].invert_yaxis()
    return figure


def draw_growth(name: str, by_size: dict[int, Milestones]) -> Figure:
    figure = Figure(figsize=(7.5, 3.6), layout="constrained")
    axes = figure.subplots()
    for method, (colour, _, marker) in STYLES.items():
        for milestone, line in (("safe", "-"), ("recovered", "--"), ("recovered from nothing", ":")):
            if milestone in by_size[SIZES[0]][method]:
                times = [found[method][milestone] for found in by_size.values()]
                axes.plot(SIZES, times, line, color=colour, marker=marker, label=f"{method}: {milestone}")
    axes.set(title=name, yscale="log", xlabel="trains", xticks=SIZES, ylabel="time from the delay")
    axes.yaxis.set_major_formatter(SECONDS)
    figure.legend(loc="outside right upper")
    return figure


def main(folder: str = "build") -> None:
    real_hubs.require()
    found = {
        name.title(): {size: milestones(real_hubs.load(name, "day")[0], size) for size in SIZES}
        for name in ("enkhuizen", "heerlen")
    }
    rows = [
        [name, str(size), method, ", ".join(f"{key} {1e6 * value:.5g}" for key, value in times.items())]
        for name, by_size in found.items()
        for size, methods in by_size.items()
        for method, times in methods.items()
    ]
    print("\n".join(columns(["hub", "trains", "method", "microseconds"], rows)))
    figures = {
        "milestones": draw_milestones({name: by_size[SIZES[-1]] for name, by_size in found.items()}),
        "growth": draw_growth("Enkhuizen", found["Enkhuizen"]),
    }
    Path(folder).mkdir(parents=True, exist_ok=True)
    for name, figure in figures.items():
        Path(folder, f"{name}.svg").write_bytes(canvas.render(figure, "svg"))


if __name__ == "__main__":
    main(*sys.argv[1:])
