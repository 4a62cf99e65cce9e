"""The quick ways through a decision give just what the whole way does."""

import random
from collections import Counter
from contextlib import suppress
from dataclasses import replace

import pytest

from maeder import Delay, Hub, InputError
from maeder._bench.samples import random_delays
from maeder._hub.deciding import decide as deciding
from maeder._hub.deciding import resolve
from maeder._wire.storage import encode_entry
from support.random_events import events_of_every_kind
from support.random_hubs import random_delay, random_hub, with_connections


@pytest.fixture
def compare(monkeypatch):
    """Decides both ways and commits. It counts the quick answers, by whether the hub had a stranded train."""
    quick, taken = deciding.at_once, Counter()

    def counted(state, *rest):
        found = quick(state, *rest)
        taken[bool(state.stranded)] += found is not None
        return found

    def both_ways(hub, event, asks_solver=False):
        with monkeypatch.context() as patch:
            patch.setattr(deciding, "at_once", lambda *_: None)
            if asks_solver:
                patch.setattr(resolve, "_without_hopeless", lambda state, outcome, cuts, now: cuts)
            expected, whole = deciding.decide(hub._state, event, computes_tables=True)
        monkeypatch.setattr(deciding, "at_once", counted)
        decision, entry = deciding.decide(hub._state, event, computes_tables=True)
        assert decision == expected
        assert (entry is None) == (whole is None)
        if entry is not None:
            assert (encode_entry(entry), entry.is_looked_up) == (encode_entry(whole), whole.is_looked_up)
            hub._state.apply(entry)

    both_ways.taken = taken
    return both_ways


@pytest.mark.parametrize("policy", ["late-train", "knock-on"])
def test_on_small_hubs_among_events_of_every_kind(compare, policy):
    for seed in *range(60), 1373:
        layout, timetable = random_hub(seed, trains=6, driven=seed % 2 == 0, sections=seed % 4 == 3)
        hub = Hub(layout, with_connections(timetable) if seed % 3 == 0 else timetable, policy=policy)
        rng = random.Random(seed)
        for turn, event in enumerate(events_of_every_kind(hub, layout, seed, 8)):
            observed = [rng.choice([None, 4 * turn + k]) for k in range(3)]
            for each in (*(random_delay(rng, timetable, 40, observed_at=at) for at in observed), event):
                with suppress(InputError):
                    compare(hub, each)

    assert compare.taken[False] > 100


@pytest.mark.parametrize("is_timed", [False, True])
def test_through_a_day_on_which_trains_get_stranded(compare, station, is_timed):
    for seed in range(6):
        hub, delays = Hub(*station, policy="late-train"), random_delays(station[1], seed)
        for turn in range(40):
            compare(hub, replace(next(delays), observed_at=21_000 + 120 * turn if is_timed else None), asks_solver=True)

    assert min(compare.taken[False], compare.taken[True]) > 5


def test_the_library_computes_only_the_late_trains_table(station):
    hub = Hub(*station, policy="late-train")

    decisions = [hub.preview(Delay("IC-3021", movement=0, delay=delay)) for delay in (60, 3000)]

    assert [decision.source for decision in decisions] == ["table", "table"]
    assert hub._state.tables.train_count == 1
