"""Seeded properties on random small hubs with rates, limits and signals."""

import math
import random

import pytest

import maeder
from maeder import Delay, Hub
from support.brute_force_driven import DrivenBruteForce
from support.random_hubs import random_delay, random_hub

CLEARLY = 0.01
"""How far from a breakpoint the brute force is asked, since it does not round to the microsecond."""


def outcome(decision):
    return decision.status, decision.plans, decision.latest_ready


@pytest.mark.parametrize("seed", range(16))
def test_table_equals_search_equals_brute_force_around_every_breakpoint(seed):
    layout, timetable = random_hub(seed, trains=4, driven=True)
    rng = random.Random(seed)
    hub, searcher = (
        Hub(layout, timetable, window=math.inf, policy="late-train"),
        Hub(layout, timetable, engine="search", policy="late-train"),
    )
    assert maeder.check(layout, timetable, hub.view().plans) == []
    for delay in [random_delay(rng, timetable) for _ in range(seed % 3)]:
        assert outcome(hub.report(delay)) == outcome(searcher.report(delay))
    brute_force = DrivenBruteForce(hub.view())
    # The solver moves these too, which the brute force takes as fixed.
    stranded = {plan.train for plan in hub.view().plans if plan.state == "stranded"}

    for train, plan, record in zip(timetable.trains, hub.view().plans, hub._state.records, strict=True):
        name, earliest = train.name, [at / 1e6 for at in record.earliest]
        # The solver, and not the table, replans a train whose earlier steps run into a stranded one.
        is_blocked = any(conflict.train == name for conflict in hub.view().conflicts)
        for k in range(1 if is_blocked else min(len(plan.movements) + 1, len(train.movements))):
            rows = hub.table(name, k).rows
            edges = sorted({at for row in rows for at in (row.first_ready, row.last_ready) if at < math.inf})
            for ready in (edge + nudge for edge in edges for nudge in (-1e-6, 0, 1e-6)):
                from_table = hub.preview(delay := Delay(name, movement=k, ready=ready))
                assert outcome(from_table) == outcome(searcher.preview(delay))
                assert from_table.source == "table" or len(from_table.plans) > 1 or stranded - {name}
            for ready in {round(edge + nudge, 3) for edge in edges for nudge in (-CLEARLY, CLEARLY)}:
                if ready < edges[0] or min(abs(ready - edge) for edge in edges) < CLEARLY / 10:
                    continue
                decision = hub.preview(Delay(name, movement=k, ready=ready))
                safe = decision.status != "no_safe_plan"
                found = [m.arrival for m in decision.plans[0].movements[k:]] if safe else None
                expected = brute_force.arrivals(name, k, [*earliest[:k], ready, *earliest[k + 1 :]])
                has_made_way = expected is None and stranded & {change.train for change in decision.changes}
                assert has_made_way or found == pytest.approx(expected, abs=1e-4), (name, k, ready)
