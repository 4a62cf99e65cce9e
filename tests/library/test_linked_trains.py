"""Turn-rounds, swaps, connections and shared platforms, from sheets as a station would write them."""

import random

import pytest

import maeder
from maeder import BrokenConnection, Cancel, Close, Delay, Drop, Hub, Platform, Swap
from maeder._model.clock import parse_time
from maeder._model.policy import POLICIES
from maeder._wire import storage
from support.hubs import conflicts_ahead
from support.linked_sheets import layout_with_sections, read

MORNING = (
    "RE 10,regional,west-1,07:10,2,,,,,,\n"
    "RE 11,regional,,,2,07:25,west-2,RE 10,,,\n"
    "S 5,regional,east-2,07:11,3,07:14,west-2,,RE 10,3m,5m\n"
    "RE 12,regional,west-1,07:20,1,,,,,,\n"
    "RE 13,regional,,,1,07:55,west-2,RE 12,,,\n"
)


@pytest.fixture(params=POLICIES)
def hub(request, tmp_path):
    return Hub(*read(tmp_path, MORNING), policy=request.param)


def leaves(hub, service):
    return hub.route(service).movements[-1].departure


def at(clock):
    return pytest.approx(parse_time(clock, None), abs=1)


def test_a_unit_that_turns_is_one_train_and_each_service_has_its_name(hub):
    assert {plan.train: plan.movements[-1].service for plan in hub.view().plans} == {
        "RE 10": "RE 11",
        "S 5": "",
        "RE 12": "RE 13",
    }
    decision = hub.report(Delay("RE 11", delay="2m"))
    assert (decision.train, decision.movement, leaves(hub, "RE 11")) == ("RE 10", 2, at("07:27"))


def test_a_late_arrival_delays_what_it_forms_by_the_time_to_turn(hub):
    arrival = hub.report(Delay("RE 10", delay="20m")).plans[0].movements[0].arrival
    assert leaves(hub, "RE 11") == pytest.approx(arrival + 360, abs=0.01)


def test_a_changed_platform_moves_the_arrival_and_the_departure(hub):
    plan = hub.report(Platform("RE 11", track="4", observed_at="06:50")).plans[0]
    assert (plan.movements[0].goal[:-1], plan.movements[2].origin[:-1]) == ("platform-4", "platform-4")


def test_a_swap_gives_a_late_units_departure_its_time_back(hub):
    hub.report(Delay("RE 10", delay="30m", observed_at="06:55"))
    assert leaves(hub, "RE 11") > parse_time("07:45", None)

    hub.report(Swap("RE 11", other="RE 13", observed_at="06:56"))

    assert (hub.route("RE 11").train, leaves(hub, "RE 11")) == ("RE 12", at("07:26"))
    assert (hub.route("RE 13").train, leaves(hub, "RE 13")) == ("RE 10", at("07:55"))
    assert conflicts_ahead(hub) == []


def test_a_swap_is_withdrawn_only_after_the_later_change_of_one_of_its_trains(hub):
    before = hub.view().timetable
    swap = hub.report(Swap("RE 11", other="RE 13", observed_at="06:50")).version
    move = hub.report(Platform("RE 12", track="4", observed_at="06:51")).version

    with pytest.raises(maeder.InputError, match=f"version {move} has changed .* of train RE 12 since"):
        hub.report(maeder.Undo(version=swap))
    for version in move, swap:
        hub.report(maeder.Undo(version=version))

    assert hub.view().timetable == before


def test_a_swap_that_was_withdrawn_and_sent_again_outlasts_the_undo_of_a_later_report(hub):
    swap = Swap("RE 11", other="RE 13", observed_at="06:50")
    for report in swap, maeder.Undo(), swap:
        hub.report(report)
    swapped = hub.view().timetable

    hub.report(Delay("RE 12", movement=0, delay="1m", observed_at="06:55"))
    hub.report(maeder.Undo())

    assert hub.view().timetable == swapped


def test_a_departure_whose_arrival_is_cancelled_is_named(hub):
    assert "RE 11 has no unit" in hub.report(Cancel("RE 10", observed_at="06:00")).reason


def test_a_departure_waits_up_to_its_limit_and_beyond_it_leaves_on_time(hub):
    held = hub.report(Delay("RE 10", delay="4m", observed_at="06:55"))
    assert (leaves(hub, "S 5"), held.broken_connections) == (at("07:17"), ())

    broken = hub.report(Delay("RE 10", delay="15m", observed_at="06:56"))

    assert (leaves(hub, "S 5"), broken.broken_connections) == (at("07:14"), (BrokenConnection("S 5", "RE 10"),))


def test_a_dispatcher_can_drop_a_connection_also_after_a_restart(hub):
    hub.report(Delay("RE 10", delay="4m", observed_at="06:55"))
    hub._state = storage.restore(storage.capture(hub._state)())
    hub.report(Drop("S 5", observed_at="06:56"))
    assert leaves(hub, "S 5") == at("07:14")


def test_the_longest_wait_is_a_tipping_point(tmp_path):
    points = Hub(*read(tmp_path, MORNING), policy="least-delay", window=900).table("RE 10", 0).tipping_points
    # S 5 can wait until 07:19, so RE 10 must be in by 07:16.
    assert next(point.delay for point in points if "misses its connection to S 5" in point.after) == pytest.approx(
        360, abs=1
    )


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("X,regional,,,4,08:25,west-2,RE 99,,,", "row 7, formed by: unknown train 'RE 99'"),
        (
            "X,regional,east-2,09:00,4,09:02,west-2,,RE 11,,",
            r"row 7, waits for: RE 11 \(row 3\) is no other train that arrives",
        ),
        ("X,regional,,,4,08:25,west-2,Y,,,\nY,regional,,,4,08:35,west-2,X,,,", r"Y \(row 8\) is itself formed"),
        ("X,regional,west-1,09:00,4,,,,,,\nY,regional,,,3,09:01,west-2,X,,,", "its unit needs .* to get from"),
    ],
)
def test_a_bad_link_is_refused_with_its_rows(tmp_path, row, cause):
    with pytest.raises(maeder.InputError, match=cause):
        read(tmp_path, MORNING + row + "\n")


@pytest.fixture
def shared_platform(tmp_path):
    """FAR comes first and draws up to the far half. NEAR stands behind it."""
    rows = (
        "FAR,short,west-1,07:10,2 B,07:30,east-1,,,,\n"
        "NEAR,short,west-1,07:15,2 A,07:33,east-1,,,,\n"
        "LONG,long,west-1,07:45,2,07:47,east-1,,,,\n"
    )
    types = [
        {"name": name, "length": length, "speed": 30, "acceleration": 1, "braking": 1}
        for name, length in (("short", 70), ("long", 250))
    ]
    return read(tmp_path, rows, layout_with_sections(tmp_path, "platform-2"), types=types)


@pytest.mark.filterwarnings("error::maeder.InputWarning")
def test_two_short_trains_share_a_platform_and_neither_passes_through_the_other(shared_platform):
    hub = Hub(*shared_platform, policy="least-delay")
    assert [hub.route(name).movements[0].arrival for name in ("FAR", "NEAR")] == [at("07:10"), at("07:15")]

    hub.report(Delay("FAR", movement=1, ready="07:50", observed_at="07:20"))

    assert (hub.route("LONG").movements[0].goal, leaves(hub, "FAR")) == ("platform-1A", at("07:50"))
    near = hub.route("NEAR").movements[-1]
    assert near.departure > leaves(hub, "FAR") or any(step.action == "reverse" for step in near.steps)


def test_the_checker_finds_a_long_train_on_a_platform_that_a_short_one_shares(shared_platform):
    layout, day = shared_platform
    plans = {plan.train: plan for plan in Hub(layout, day, policy="late-train").view().plans}
    alone = Hub(
        layout,
        maeder.Timetable(day.trains[:1], following_headway=60, signal_margin=day.signal_margin),
        policy="late-train",
    )
    plans["FAR"] = alone.report(Delay("FAR", movement=1, ready="07:50")).plans[0]
    assert ("occupancy", {"FAR", "LONG"}) in [
        (c.rule, {c.train, c.other}) for c in maeder.check(layout, day, list(plans.values()))
    ]


@pytest.mark.parametrize("policy", POLICIES)
def test_a_closed_platform_closes_its_sections(shared_platform, policy):
    hub = Hub(*shared_platform, policy=policy)
    hub.report(Close("platform-2", start="07:00", end="07:20", replan=True, observed_at="06:50"))
    comes = hub.route("FAR").movements[0]
    assert comes.goal.startswith("platform-2") == (comes.arrival > parse_time("07:20", None))


@pytest.mark.parametrize("seed", range(6))
def test_links_and_sections_stay_safe_under_any_delays(tmp_path, shared_platform, seed):
    rng, policy = random.Random(seed), POLICIES[seed % 3]
    for layout, day in shared_platform, read(tmp_path, MORNING):
        hub = Hub(layout, day, policy=policy, engine="search")
        for now in range(24_600, 28_000, 120):
            train = rng.choice(day.trains)
            k = rng.choice([0, len(train.movements) - 1])
            if hub.route(train.name).movements[k:] and hub.route(train.name).movements[k].departure > now + 120:
                decision = hub.report(
                    Delay(
                        train.name,
                        movement=k,
                        ready=max(now, train.movements[k].start) + rng.randrange(900),
                        observed_at=now,
                    )
                )
                assert all(
                    plan.state == "stranded"
                    for plan in hub.view().plans
                    if plan.train in {c.other for c in decision.conflicts}
                )
