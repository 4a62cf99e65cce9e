"""Measures the library, with no broker."""

import math
import resource
import statistics
import sys
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import islice
from typing import Any

from maeder import _core
from maeder._bench.samples import commits, random_delays, spread, timed
from maeder._hub.events import Delay
from maeder._hub.hub import Hub
from maeder._hub.knowledge.clock import NEVER
from maeder._hub.state.hub_state import HubState
from maeder._hub.state.record import Record
from maeder._model.clock import microseconds
from maeder._model.errors import InputError, MaederError
from maeder._model.layout import Layout
from maeder._model.layout_index import core_rules
from maeder._model.plans import TrainPlan
from maeder._model.policy import Policy
from maeder._model.timetable import Timetable

_LOOKUPS = 1_000_000


def rebuild(state: HubState) -> tuple[float, float]:
    """The time to make every graph from the plans, and then every table. Nothing cached is reused."""

    def graphs() -> _core.Traffic:
        traffic = _core.Traffic(state.index.core, core_rules(state.rules))
        for train, record in zip(state.core_trains, state.records, strict=True):
            traffic.set(traffic.add(train), record.plan, record.earliest, record.halt, record.stops_after)
        return traffic

    graph_time, traffic = timed(graphs)
    tables, everyone = _core.TableStore(0), range(len(state.trains))
    return graph_time, timed(lambda: tables.compute(traffic.graph, everyone, microseconds(state.settings.window)))[0]


def peak_memory_mb() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def measure(
    layout: Layout,
    timetable: Timetable,
    routes: Sequence[TrainPlan],
    window: float,
    delays: int,
    seed: int,
    policy: Policy,
) -> dict[str, Any]:
    if not timetable.trains:
        raise InputError("the timetable has no trains to measure with")
    publish_time, hub = timed(lambda: Hub(layout, timetable, routes=routes, window=window, policy=policy))
    searcher = Hub(layout, timetable, routes=routes, window=window, policy=policy, engine="search")
    state = hub._state
    first = sum(rebuild(state))  # also the warm-up
    rebuilds = [rebuild(state) for _ in range(max(3, min(21, int(3 / first))))]
    state.update_tables()
    figures: dict[str, Any] = {
        "trains": len(timetable.trains),
        "parts": len(layout.parts),
        "window_s": None if window == math.inf else window,
        "publish_s": publish_time,
        "recompute_all_s": statistics.median(map(sum, rebuilds)),
        "graphs_s": statistics.median(graphs for graphs, _ in rebuilds),
        "table_pieces": state.tables.piece_count,
    }
    for name, mixed in (("lookup_ns", False), ("lookup_mixed_tables_ns", True)):
        figures[name] = statistics.median(
            state.tables.time_lookups(len(state.trains), _LOOKUPS, mixed, seed) for _ in range(7)
        )
    figures |= _answers(hub, searcher, list(islice(random_delays(timetable, seed), delays)))
    incremental = []
    for delay in commits(searcher, max(10, delays // 10), seed):
        hub.report(delay)
        incremental.append(timed(state.update_tables)[0])
    return figures | {"recompute_after_commit": spread(incremental or [0]), "peak_memory_mb": peak_memory_mb()}


def _answers(hub: Hub, searcher: Hub, delays: list[Delay]) -> dict[str, Any]:
    """Each delay is answered from the table and by rSIPP, and the two must agree."""
    for delay in delays:
        from_table, by_search = hub.preview(delay), searcher.preview(delay)
        if replace(from_table, source="search") != by_search:
            raise MaederError(f"table and search disagree on {delay}")
    state = hub._state

    def route(number: int, movement: int, earliest: list[int], tables: _core.TableStore | None) -> object:
        cut = _core.Cut(state.records[number].plan.first_step(movement), movement, NEVER)
        plan = state.traffic.answer(number, cut, earliest, NEVER, tables).plan
        return plan and state.describe(number, Record(state.records[number].known._replace(ready=earliest), plan))

    questions = []
    for delay in delays:
        number, movement = state.names.number(delay.train), delay.movement or 0
        earliest = state.records[number].earliest.copy()
        earliest[movement] += microseconds(float(delay.delay or 0))
        questions.append((number, movement, earliest))
    return {
        "answers_cross_checked": len(delays),
        "route_from_table": spread([timed(partial(route, *question, state.tables))[0] for question in questions]),
        "route_by_rsipp": spread([timed(partial(route, *question, None))[0] for question in questions]),
        "decision_from_table": spread([timed(partial(hub.preview, delay))[0] for delay in delays]),
        "decision_by_rsipp": spread([timed(partial(searcher.preview, delay))[0] for delay in delays]),
    }
