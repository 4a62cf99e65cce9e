"""Speed restrictions, several events in one decision, and how the day went."""

import json
import os
import subprocess
from dataclasses import replace

import pytest

import maeder
from maeder import Batch, Cancel, Close, Delay, Hub, Lift, Platform, Restrict
from maeder._formats.events.event_files import event_from_json
from maeder._formats.events.event_json import event_json
from maeder._model.clock import parse_time
from maeder._model.policy import POLICIES
from support.hubs import DRIVEN, STATION, conflicts_ahead
from support.linked_sheets import read
from support.systems import command


def files(folder):
    layout = maeder.read_layout(folder / "layout.json")
    return layout, maeder.read_timetable(folder / "timetable.json", layout)


@pytest.fixture(
    params=[(folder, policy) for folder in (STATION, DRIVEN) for policy in POLICIES],
    ids=lambda p: f"{p[0].name}-{p[1]}",
)
def hub(request):
    return Hub(*files(request.param[0]), policy=request.param[1], engine="search")


def crossings(hub, name):
    """For each time that a train runs through the part: when it enters, and its mean speed there."""
    length = next(part.length for part in hub.view().layout.parts if part.name == name)
    pairs = (
        pair for plan in hub.view().plans for m in plan.movements for pair in zip(m.steps, m.steps[1:], strict=False)
    )
    return [(on.at, length / (off.at - on.at)) for on, off in pairs if (on.part, on.action) == (name, "enter")]


def test_a_restriction_slows_the_trains_in_its_span_and_no_others(hub):
    start, end, before = parse_time("07:00", None), parse_time("08:00", None), hub.view().plans

    decision = hub.report(Restrict("west-2", speed=8, start=start, end=end, observed_at="06:50"))

    inside = [speed for at, speed in crossings(hub, "west-2") if start <= at <= end]
    assert (decision.status, decision.conflicts, len(inside) > 3, max(inside) <= 8.0001) == ("rerouted", (), True, True)
    assert [hub.view().plans[k] for k in (2, 3, -1)] == [before[k] for k in (2, 3, -1)]


def test_a_train_that_is_delayed_into_a_restriction_keeps_to_it(hub):
    hub.report(Restrict("east-1", speed=8, start="06:55", end="07:10", observed_at="06:30"))
    steps = hub.report(Delay("IC-3020", movement=0, delay="8m", observed_at="06:40")).plans[0].movements[0].steps
    assert dict(crossings(hub, "east-1"))[steps[0].at] <= 8.0001


def test_what_has_been_driven_keeps_its_times_and_a_lifting_gives_the_time_back(hub):
    before, now = hub.view().plans, hub.route("IC-3021").movements[0].steps[0].at + 0.5

    def past():
        return [
            (s.part, s.at, s.speed, s.reserved)
            for plan in hub.view().plans
            for m in plan.movements
            for s in m.steps
            if s.at < now
        ]

    driven, trains = past(), ("IC-3021", "IC-3027")
    due = [hub.route(name).movements[0].arrival for name in trains]
    hub.report(Restrict("platform-3", speed=5, observed_at=now))
    assert (past(), conflicts_ahead(hub)) == (driven, [])
    assert all(hub.route(name).movements[0].arrival > at + 10 for name, at in zip(trains, due, strict=True))

    hub.report(Lift("platform-3", observed_at="08:20"))
    assert (past(), hub.route("IC-3027") in before) == (driven, True)


@pytest.mark.parametrize("policy", POLICIES)
def test_a_restriction_on_the_platform_where_a_train_stands_keeps_its_arrival(tmp_path, policy):
    hub = Hub(*read(tmp_path, "S 5,regional,east-2,07:03,3,07:06,west-2,,,,\n"), policy=policy)
    came_in = hub.route("S 5").movements[0]

    decision = hub.report(Restrict("platform-3", speed=1, observed_at="07:05"))

    after = hub.route("S 5").movements[0]
    assert after.steps[:-1] == came_in.steps[:-1]
    assert replace(after.steps[-1], cleared=None) == replace(came_in.steps[-1], cleared=None)
    assert (after.arrival, decision.conflicts) == (came_in.arrival, ())
    assert after.steps[-1].cleared > came_in.steps[-1].cleared
    assert hub.route("S 5").movements[1].late > 30


def test_tomorrows_trains_keep_to_a_restriction_and_to_their_own_due_times():
    layout, today = files(DRIVEN)
    train = today.trains[2]
    due = replace(
        train, movements=(train.movements[0], replace(train.movements[1], departure=train.movements[1].start))
    )
    today = replace(today, trains=(due,))
    hub = Hub(layout, today, policy="late-train")
    hub.report(Restrict("west-2", speed=8, observed_at="06:00"))

    hub.merge(
        replace(today, calendar=replace(today.calendar, service_date=today.calendar.service_date.replace(day=11)))
    )

    assert [speed <= 8.0001 for _, speed in crossings(hub, "west-2")] == [True, True]
    assert hub.view().plans[1].movements[1].late < 300


def test_a_batch_is_one_decision_and_commits_what_it_previewed(hub):
    events = Close("platform-3", start="07:05", end="07:15"), Platform("IC-3021", track="4")
    batch = Batch(events, observed_at="06:50")
    preview = hub.preview(batch)

    decision = hub.report(event_from_json(json.loads(json.dumps(event_json(batch))), None), if_version=preview.version)

    assert (decision.version, decision.plans, decision.conflicts) == (2, preview.plans, ())
    assert (hub.route("IC-3021").movements[0].goal, len(hub.view().closures)) == ("platform-4A", 1)


def test_a_batch_with_a_bad_event_changes_nothing(hub):
    before = hub.view()
    with pytest.raises(maeder.NotFoundError, match="event 2 of the batch: unknown train"):
        hub.report(Batch((Close("platform-3", start="07:05", replan=True), Cancel("nobody"))))
    assert hub.view() == before


def test_punctuality_tells_the_delay_brought_in_from_that_added():
    hub = Hub(*files(DRIVEN), policy="least-delay")
    for event in Delay("F-601", delay=100), Delay("IC-3027", movement=1, delay=200), Cancel("IC-3028"):
        hub.report(event)

    day = hub.punctuality()

    assert (len(day.trains), day.cancelled, day.brought_in) == (19, 1, 100)
    ends = [plan.movements[-1].late for plan in hub.view().plans if plan.state == "planned"]
    assert (day.added >= 200, day.brought_in + day.added - day.made_up) == (True, pytest.approx(sum(ends), abs=1))
    assert [day.share_within(seconds) for seconds in (60, 180, 300)] == [17 / 19, 18 / 19, 1]


def test_the_commands_give_the_same_answers_over_grpc(running, client, hub_name, station):
    where = "--hub", hub_name, "--server", running.grpc
    events = "close platform-3 --from 07:05 --until 07:15", "platform IC-3021 --track 4"
    local = Hub(*station, policy="late-train")
    local.report(Batch((Close("platform-3", start="07:05", end="07:15"), Platform("IC-3021", track="4"))))

    shown = command("whatif", *events, *where).stdout
    assert (client.version, "platform-3A" in shown, "platform-4A" in shown) == (1, True, True)
    assert command("whatif", *events, "--commit", "--if-version", "1", *where).returncode == 0

    assert (client.view(), client.punctuality()) == (local.view(), local.punctuality())
    assert json.loads(command("punctuality", "--json", *where).stdout)["platform_changes"] == 1
    assert command("punctuality", "--csv", *where).stdout.count(",yes,") == 1
    assert command("undo", *where).returncode == 0
    assert client.view().plans == Hub(*station, policy="late-train").view().plans


def test_a_person_is_asked_about_a_time_far_from_now(running, client, hub_name):
    client.report(Delay("F-601", delay=1, observed_at="07:00"))
    line = "delay", "IC-3023", "--movement", "0", "--ready", "17:42", "--hub", hub_name, "--server", running.grpc
    keyboard, terminal = os.openpty()
    os.write(keyboard, b"n\n")

    asked = command(*line, stdin=terminal)

    assert ("10h42m after the hub's now" in asked.stderr, asked.returncode != 0, client.version) == (True, True, 2)
    assert ("warning" in command(*line, stdin=subprocess.DEVNULL).stderr, client.version) == (True, 3)
