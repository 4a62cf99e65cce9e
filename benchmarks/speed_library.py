"""The measurements of `speed.py` that need no broker. The earlier release's Python runs this file too."""

import math
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import count, islice
from pathlib import Path
from statistics import median

import maeder
import real_hubs
from koeln import minutes_late, reports
from maeder import _core
from maeder._bench.in_process import rebuild
from maeder._bench.samples import random_delays, timed
from maeder._formats.displib import read_problem
from maeder._hub.preparing.agenda import due_soon, sweep_for
from speed_inputs import SEED, extra_train, heerlen, import_station, koeln
from turns import Figures


def _times(call, arguments) -> list[float]:
    return [timed(partial(call, each))[0] for each in arguments]


def _delays(hub: maeder.Hub, timetable: maeder.Timetable, status: str, most: int) -> list[maeder.Delay]:
    return list(islice((each for each in random_delays(timetable, SEED) if hub.preview(each).status == status), most))


def decision() -> Iterator[Figures]:
    """Each turn strands another train, and takes that back."""
    layout, day = heerlen()
    hub = maeder.Hub(layout, day, policy="late-train")
    usual, stranding = _delays(hub, day, "rerouted", 150), _delays(hub, day, "no_safe_plan", 40)
    for strands in stranding:
        _times(hub.preview, usual)
        figures = {"usual": median(_times(hub.preview, usual))}
        hub.report(strands)
        _times(hub.preview, usual)  # for the tables
        stranded = _times(hub.preview, usual)
        figures |= {"stranded": median(stranded), "slowest": max(stranded + _times(hub.preview, stranding[:8]))}
        hub.report(replace(strands, delay=0))
        yield figures


def committed() -> Iterator[Figures]:
    """The delays add up, so that several trains are stranded in the end."""
    layout, day = heerlen()
    for seed in count():
        figures = {}
        for policy in "late-train", "least-delay":
            hub, delays = maeder.Hub(layout, day, policy=policy), list(islice(random_delays(day, seed), 41))
            times = _times(hub.report, delays)[1:]
            figures |= {policy: median(times), f"{policy} slowest": max(times)}
        yield figures


def searched() -> Iterator[Figures]:
    layout, afternoon = koeln()
    while True:
        hub, times = maeder.Hub(layout, afternoon, policy="least-delay", engine="search"), []
        for delay in reports(afternoon):
            took, _ = timed(partial(hub.report, delay))
            times += [took] * (delay.movement == 0)
        yield {"p50": median(times), "minutes": minutes_late(hub.view())}


def _on_the_first_day(days: int) -> Iterator[Figures]:
    layout, timetable = heerlen(days)
    day, hub = heerlen()[1], maeder.Hub(layout, timetable, policy="late-train")
    plans = [hub.route(train.name).movements[0] for train in day.trains[::3]]
    pairs = list(zip(day.trains[::3], plans, strict=True))
    events = {
        "a delay": _delays(hub, day, "rerouted", 100),
        "a position": [maeder.Position(t.name, part=p.steps[1].part, observed_at=p.steps[1].at + 5) for t, p in pairs],
        "a closure": [maeder.Close(p.steps[-1].part, start=p.departure, end=p.arrival + 60) for p in plans[::4]],
    }
    for turn in count():
        figures = {}
        for what, own in events.items():
            _times(hub.preview, own)  # for the tables
            figures[what] = median(_times(hub.preview, own))
        extra = [extra_train(train, f"extra-{turn}-{k}", 60 * turn) for k, train in enumerate(day.trains[:200:40])]
        figures["windows"] = median(_times(hub.windows, extra))
        figures["a merge"] = median(_times(hub.merge, [replace(day, trains=(each,), routes=()) for each in extra[:3]]))
        yield figures


def ten_days() -> Iterator[Figures]:
    for one, ten in zip(_on_the_first_day(1), _on_the_first_day(10), strict=True):
        yield {what: ten[what] / one[what] for what in one}


def _mid_afternoon() -> maeder.Hub:
    layout, afternoon = koeln()
    hub, delays = maeder.Hub(layout, afternoon, policy="least-delay", engine="search"), reports(afternoon)
    hub.report(delays[len(delays) // 2])
    return hub


def contingencies() -> Iterator[Figures]:
    """The first two bands hold the delays up to 20 minutes, which are nine in ten at Köln."""
    state = _mid_afternoon()._state
    soon = due_soon(state)
    for turn in count():
        likely = rest = 0.0
        for train, movement in (trains := soon[turn::8]):
            sweep = sweep_for(state, train, movement)
            took = [timed(partial(list, sweep.steps_of(band)))[0] for band in range(4)]
            likely, rest = likely + sum(took[:2]), rest + sum(took[2:])
        yield {"likely": len(trains) / likely, "whole": len(trains) / (likely + rest)}


def merge() -> Iterator[Figures]:
    layout, afternoon = koeln()
    hub = maeder.Hub(layout, afternoon)
    for turn, train in enumerate(afternoon.trains[::20]):
        more = replace(afternoon, trains=(extra_train(train, f"extra-{turn}"),), routes=())
        yield {"merge": timed(partial(hub.merge, more))[0]}


def asked_again() -> Iterator[Figures]:
    layout, afternoon = koeln()
    hub = maeder.Hub(layout, afternoon, policy="least-delay")
    table = partial(hub.table, afternoon.trains[60].name, 0)
    first = {"first slack": timed(hub.slack)[0], "first table": timed(table)[0]}
    while True:
        yield first | {"slack": timed(hub.slack)[0], "table": timed(table)[0]}


def importing() -> Iterator[Figures]:
    while True:
        with tempfile.TemporaryDirectory() as folder:
            yield {name: import_station(name, Path(folder)) for name in ("koeln", "helsinki")}


def core() -> Iterator[Figures]:
    layout, timetable = real_hubs.load("heerlen", "generated-50")
    state = maeder.Hub(layout, timetable, routes=real_hubs.routes("heerlen", "generated-50"), window=math.inf)._state
    state.update_tables()
    problem = read_problem(next((real_hubs.SHARED / "displib").glob("nor4_small_5.json*")))
    while True:
        search = _core.DisplibSearch(problem, [], 1, 1)
        yield {
            "tables": median(sum(rebuild(state)) for _ in range(9)),
            "lookup": median(state.tables.time_lookups(len(state.trains), 10**6, False, 1) for _ in range(9)) / 1e9,
            "displib": timed(partial(search.run, effort=10_000_000))[0],
        }
