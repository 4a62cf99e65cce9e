"""Draws how late each train ends, and how much of that it brought in."""

from matplotlib.figure import Figure

from maeder._model.clock import Calendar
from maeder._model.punctuality import Punctuality
from maeder._pictures.canvas import BLUE, GREY, ORANGE, RED, clock_axis

_MOST_NAMED = 5


def draw(day: Punctuality, calendar: Calendar | None) -> Figure:
    figure = Figure(figsize=(11, 4), layout="constrained")
    trains, causes = figure.subplots(1, 2, width_ratios=(3, 1))
    ran = [(train, train.late / 60) for train in day.trains if train.late is not None]
    due, late = [train.due for train, _ in ran], [minutes for _, minutes in ran]
    brought = [min(train.brought_in / 60, minutes) for train, minutes in ran]
    trains.vlines(due, 0, brought, colors=BLUE, linewidth=3, label="brought in")
    trains.vlines(due, brought, late, colors=ORANGE, linewidth=3, label="added here")
    trains.plot(due, late, ".", color=GREY, markersize=3)
    if stranded := [train.due for train in day.trains if train.late is None]:
        trains.plot(stranded, [0] * len(stranded), "x", color=RED, label="stranded")
    for train, minutes in sorted(ran, key=lambda pair: -pair[1])[:_MOST_NAMED]:
        if minutes >= 1:
            trains.annotate(train.train, (train.due, minutes), xytext=(0, 3), textcoords="offset points", ha="center")
    clock_axis(trains.xaxis, max(due, default=0) - min(due, default=0) or 3600, calendar, 10)
    trains.set(
        ylabel="minutes late at the end", title=f"{day.share_within(300):.0%} of the trains are within 5 minutes"
    )
    trains.set_ylim(top=1.1 * max([5, *late]))
    trains.legend(loc="best")
    waited_for = [*day.waiting_by_train[:_MOST_NAMED], *day.waiting_by_part[:_MOST_NAMED]][::-1]
    causes.barh(range(len(waited_for)), [total / 60 for _, total in waited_for], color=GREY)
    causes.set_yticks(range(len(waited_for)), [name for name, _ in waited_for])
    causes.set(xlabel="minutes", title="Trains and tracks waited for")
    return figure
