"""Plays one day three times: each train alone, all without advice, and all with it."""

from collections.abc import Callable, Mapping, Sequence

from maeder._hub.hub import Hub
from maeder._simulation.advice import AdvisedRailway
from maeder._simulation.first_come import FirstComeRailway
from maeder._simulation.outcomes import Day, Run, Standstill
from maeder._simulation.published_day import PublishedDay
from maeder._simulation.railway import Railway
from maeder._simulation.running_train import RunningTrain
from maeder._simulation.troubles import Conditions, Troubles, draw_troubles


def troubles_of(day: PublishedDay, conditions: Conditions, number: int) -> dict[str, Troubles]:
    """A portion that divides is as late as its host makes it."""
    return {
        train.name: draw_troubles(train, not train.portion_of or day.tracks.joins(train), conditions, number)
        for train in day.trains
    }


def arrivals_alone(day: PublishedDay, troubles: Mapping[str, Troubles]) -> dict[str, list[float]]:
    """Each train on its published route, with every block set when it asks."""
    arrivals = {}
    for train in day.trains:
        running = RunningTrain(train, troubles[train.name], day.published[train.name], day.tracks)
        while running.ahead:
            running.take(running.asks_at)
        arrivals[train.name] = running.arrivals
    return arrivals


def play(day: PublishedDay, hub: Hub, conditions: Conditions, number: int, train_done: Callable[[], None]) -> Day:
    """The hub must be as it was published. `train_done` counts the trains of the advised run, which takes longest."""
    troubles = troubles_of(day, conditions, number)
    alone = arrivals_alone(day, troubles)
    first_come, advised = FirstComeRailway(day, troubles, alone), AdvisedRailway(day, troubles, hub)
    without_advice = _figures(day, first_come, first_come.run(), alone)
    with_advice = _figures(day, advised, advised.run(train_done), alone)
    return Day(number, {"without_advice": without_advice, "with_advice": with_advice}, advised.answers)


def _figures(
    day: PublishedDay, railway: Railway, standstill: Standstill | None, alone: Mapping[str, Sequence[float]]
) -> Run:
    if standstill:
        return Run(standstill)
    arrivals = {name: train.arrivals for name, train in railway.trains.items()}
    lost = sum(real - ideal for name in alone for real, ideal in zip(arrivals[name], alone[name], strict=True))
    return Run(None, round(lost, 1), tuple(round(max(0.0, arrivals[name][-1] - day.due[name]), 1) for name in alone))
