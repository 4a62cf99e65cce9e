"""Reads and merges run on the hub's mirror, while reports go on."""

import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest

from maeder import Close, Delay, Hub, HubMovedError, InputError, Undo
from maeder._bench.timetables import repeated
from maeder._hub import hub as library
from maeder._hub.preparing import margins
from maeder._hub.queries.punctuality import punctuality
from maeder._hub.queries.viewing import view
from maeder._hub.timetabling import merging
from maeder._wire import storage
from support.hubs import LATE, loop, own_conflicts, timetable, train
from support.random_events import commits
from support.random_hubs import random_hub

FIRST, SECOND = train("1", "WA", 0, "EA"), train("2", "WA", 1000, "EA")
NEW = timetable(train("new", "WA", 500, "EA"))


def small_hub():
    return Hub(loop(), timetable(FIRST, SECOND), policy="late-train")


def meanwhile(monkeypatch, hub, *events):
    """Reports one of the events each time that a merge has been worked out. Returns whether the hub was free then."""
    merge, waiting, was_free = merging.merge, list(events), []

    def merge_and_report(*arguments):
        merged = merge(*arguments)
        was_free.append(not hub._lock.locked())
        if waiting and was_free[-1]:
            hub.report(waiting.pop(0))
        return merged

    monkeypatch.setattr(merging, "merge", merge_and_report)
    return was_free


def test_a_report_is_answered_while_the_hub_is_being_read(monkeypatch, station):
    hub, begun, may_end = Hub(*station), threading.Event(), threading.Event()

    def slow_view(state):
        begun.set()
        assert may_end.wait(30)
        return view(state)

    monkeypatch.setattr(library, "view", slow_view)
    with ThreadPoolExecutor(1) as pool:
        reading = pool.submit(hub.view)
        assert begun.wait(30)
        assert hub.report(LATE).version == 2
        may_end.set()

    assert (reading.result().version, hub.view().version) == (1, 2)


@pytest.mark.parametrize("seed", range(12))
def test_what_is_kept_for_reading_follows_every_commit(seed):
    layout, trains = random_hub(seed, trains=6, driven=seed % 2 == 0)
    hub = Hub(layout, trains, policy="late-train")
    for _ in commits(hub, layout, trains, seed, 15):
        afresh = storage.restore(storage.capture(hub._state)())
        assert (hub.view(), hub.punctuality()) == (view(afresh), punctuality(afresh))
        assert set(hub.slack()) == set(margins.read_slack(afresh, range(len(afresh.trains))))


def test_slack_and_a_table_are_worked_out_once_for_each_version(monkeypatch, station):
    hub, sweeps, sweep_for = Hub(*station), [], margins.sweep_for
    monkeypatch.setattr(margins, "sweep_for", lambda *arguments: sweeps.append(arguments) or sweep_for(*arguments))
    first, count = (hub.slack(), hub.table("IC-3021", 0)), len(sweeps)

    assert (hub.slack(), hub.table("IC-3021", 0)) == first
    assert len(sweeps) == count > 0
    hub.report(LATE)
    assert hub.slack() != first[0]


@pytest.mark.parametrize("merged", [NEW, timetable(train("2", "WA", 500, "EA"))], ids=["added", "amended"])
def test_a_merge_takes_in_a_report_that_comes_meanwhile(monkeypatch, merged):
    hub, in_order, delay = small_hub(), small_hub(), Delay("1", delay=60, id="once", observed_at=-10)
    in_order.report(delay)
    expected = in_order.merge(merged)
    tries = meanwhile(monkeypatch, hub, delay)

    assert (hub.merge(merged), tries) == (expected, [True])
    assert hub.view() == in_order.view()
    assert hub.report(delay).duplicate_of == 2


@pytest.mark.parametrize(
    "event", [Delay("1", delay=500), Close("W", start=400, end=600), Delay("2", delay=5, observed_at=700)], ids=repr
)
def test_a_merge_that_a_report_upsets_is_worked_out_again(monkeypatch, event):
    hub = small_hub()
    tries = meanwhile(monkeypatch, hub, event)

    (slip,) = hub.merge(NEW).slips

    assert (tries, slip.train, hub.version) == ([True, True], "new", 3)
    assert own_conflicts(hub.view()) == list(hub.view().conflicts) == []


def test_reports_wait_only_for_a_merge_that_they_keep_upsetting(monkeypatch):
    hub = small_hub()
    tries = meanwhile(monkeypatch, hub, *(Close("Q", start=at, end=at + 1) for at in (2000, 3000, 4000)))

    hub.merge(NEW)

    assert (tries, len(hub.view().closures), hub.route("new").state) == ([True, True, False], 2, "planned")


def test_a_merge_for_one_version_fails_if_a_report_comes_meanwhile(monkeypatch):
    hub = small_hub()
    meanwhile(monkeypatch, hub, Delay("1", delay=60))

    with pytest.raises(HubMovedError):
        hub.merge(NEW, if_version=1)

    assert [plan.train for plan in hub.view().plans] == ["1", "2"]


def test_a_merge_that_adds_a_train_keeps_the_tables_that_it_does_not_touch():
    hub = Hub(loop(), timetable(FIRST, SECOND), window=600, policy="late-train")
    hub.report(Delay("1", delay=1))
    hub._state.update_tables()

    hub.merge(NEW)

    assert {hub._state.names.all[n] for n in hub._state.tables.outdated(hub._state.traffic.graph)} == {"1", "new"}
    assert hub.preview(Delay("1", delay=500)).plans[0].movements[0].departure > 500
    with pytest.raises(InputError):
        hub.report(Undo(version=2))


def test_the_windows_of_a_hub_of_several_days_end_with_the_night():
    day, extra = timetable(train("1", "WA", 36_000, "EA")), train("extra", "WA", 30_000, "EA")
    one, ten = (Hub(loop(), repeated(day, days)).windows(extra).rows for days in (1, 10))

    assert (one[-1].last_ready, ten[-1].last_ready) == (float("inf"), 28 * 3600)
    assert [replace(row, blocked_by=()) for row in ten[:-1]] == [replace(row, blocked_by=()) for row in one[:-1]]
