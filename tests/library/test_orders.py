"""Platform changes and reinstatements."""

from dataclasses import replace

import pytest

import maeder
from maeder import Cancel, Close, Delay, Gone, Hub, InputError, Platform, Position, Reinstate, Reopen
from support.hubs import DRIVEN, arrivals, conflicts_ahead, draw, loop, own_conflicts, parts_of, timetable, train

POLICIES = pytest.mark.parametrize("policy", ["late-train", "knock-on", "least-delay"])
CALLING = train("1", "WA", 0, "PA", 100, "EA")


def hub_of(*trains, layout=None, policy="late-train", **settings):
    return Hub(layout or loop(), timetable(*(trains or [CALLING])), policy=policy, **settings)


def goals(hub, name="1"):
    return [movement.goal for movement in hub.route(name).movements]


@POLICIES
def test_the_train_calls_at_the_new_track_and_leaves_from_it(policy):
    hub = hub_of(layout=loop(Q=200), policy=policy)

    decision = hub.report(Platform("1", track="Q"))

    assert (decision.status, decision.movement, decision.new_route) == ("rerouted", 0, True)
    assert [(m.goal, m.late) for m in decision.plans[0].movements] == [("QA", 10), ("EA", 0)]
    assert [(m.origin, m.goal) for m in hub.view().timetable.trains[0].movements] == [("WA", "QA"), ("QA", "EA")]
    assert own_conflicts(hub.view()) == []


@POLICIES
@pytest.mark.parametrize("alternatives", [(), ("QA",)])
def test_only_another_order_takes_the_train_back(policy, alternatives):
    first = replace(CALLING.movements[0], alternatives=alternatives)
    hub = hub_of(replace(CALLING, movements=(first, CALLING.movements[1])), layout=loop(Q=900), policy=policy)
    published = hub.route("1")
    hub.report(Platform("1", track="Q"))

    for event in (
        Delay("1", movement=0, delay=50),
        Close("E", start=90, end=400, replan=True),
        Reopen("E"),
        Delay("1", movement=0, delay=0),
    ):
        hub.report(event)
        assert goals(hub) == ["QA", "EA"]

    hub.report(Platform("1", track="P"))
    assert hub.route("1") == published


def test_a_reversal_at_the_platform_moves_with_the_call():
    hub = hub_of(train("1", "WA", 0, "PA", 40, "PB", 100, "WB"))

    assert hub.report(Platform("1", track="Q", movement=1)).movement == 0
    assert goals(hub) == ["QA", "QB", "WB"]


def test_the_next_call_is_meant_unless_a_movement_is_named():
    layout = draw("W s1 P s2 M s3 R s4 E", "s1 Q s2", "s3 S s4", stops="P Q R S")
    hub = hub_of(train("1", "WA", 0, "PA", 100, "RA", 200, "EA"), layout=layout)

    assert hub.preview(Platform("1", track="S", movement=1)).movement == 1
    assert hub.report(Platform("1", track="S", observed_at=50)).movement == 1
    assert goals(hub) == ["PA", "SA", "EA"]


@pytest.mark.parametrize(
    ("event", "cause"),
    [
        (Platform("1", track="Q", observed_at=15), "too late"),
        (Platform("1", track="Q", observed_at=500), "too late"),
        (Platform("1", track="R"), "too long for R"),
        (Platform("1", track="X"), "unreachable"),
        (Platform("1", track="s2"), "stands only on a track"),
        (Platform("1", track="EA"), "leads out of the hub"),
        (Platform("1", track="Q", movement=1), "leaves the hub"),
        (Platform("1", track="Q", movement=2), "movements 0 to 1"),
        (Platform("1", track="nowhere-4"), "nowhere-4"),
        (Platform("2", track="Q"), "no movement that brings it to a track"),
    ],
)
def test_an_order_that_cannot_be_followed_changes_nothing(event, cause):
    layout = draw("W s0 V s1 P s2 U s3 E", "s1 Q s2", "s0 R s3", "Y X Z", stops="P Q R X", R=20, V=10)
    hub = hub_of(CALLING, train("2", "WA", 900, "EA"), layout=layout)
    before = hub.view()

    with pytest.raises(InputError, match=cause):
        hub.report(event)

    assert hub.view() == before


def test_a_track_with_no_signal_is_refused():
    parts = (replace(p, signalled="", parking=False, reversible=False) if p.name == "Q" else p for p in loop().parts)

    with pytest.raises(InputError, match="no signal"):
        hub_of(layout=maeder.Layout(tuple(parts))).report(Platform("1", track="Q"))


def test_a_train_on_its_way_is_diverted_until_it_has_passed_the_switch():
    layout = draw("W s1 M P s2 E", "s1 Q s2", stops="P Q W")
    hub = hub_of(train("1", "WA", 0, "PA", 100, "EA"), layout=layout)

    with pytest.raises(InputError, match="too late: train 1 has passed the way to Q"):
        hub.report(Platform("1", track="Q", observed_at=5))
    assert parts_of(hub.report(Platform("1", track="Q", observed_at=0)).plans[0].movements[0])[-1] == "Q"


def test_a_train_that_was_seen_on_another_platform_can_be_left_there():
    hub = hub_of()
    hub.report(Position("1", part="Q", observed_at=10))

    hub.report(Platform("1", track="Q", observed_at=12))

    assert (goals(hub), hub.route("1").state, conflicts_ahead(hub)) == (["QA", "EA"], "planned", [])


def test_the_same_track_again_changes_nothing_and_an_older_order_is_outdated():
    hub = hub_of()
    assert hub.report(Platform("1", track="P")).status == "ignored"
    events = [
        Platform("1", track=track, observed_at=at) for track, at in (("Q", -90), ("Q", -90), ("Q", -30), ("P", -60))
    ]

    assert [hub.report(event).status for event in events] == ["rerouted", "ignored", "unchanged", "ignored"]
    assert goals(hub) == ["QA", "EA"]


def test_orders_and_delays_do_not_outdate_each_other_and_a_delay_may_name_either_track():
    hub = hub_of()
    hub.report(Platform("1", track="Q", observed_at=-30))

    assert arrivals(hub.report(Delay("1", movement=0, delay=5, observed_at=-60))) == [25, 110]
    assert [arrivals(hub.report(Delay("1", track=track, ready=150))) for track in "PQ"] == [[25, 160]] * 2


@pytest.mark.parametrize(
    ("policy", "status"), [("late-train", "no_safe_plan"), ("knock-on", "knock_on"), ("least-delay", "knock_on")]
)
def test_the_policy_says_whether_others_make_way(policy, status):
    parking = train("2", "WA", 40, "QA")
    hub = hub_of(CALLING, parking, policy=policy)

    assert hub.report(Platform("1", track="Q")).status == status
    assert own_conflicts(hub.view()) == []


@POLICIES
def test_a_driven_train_is_sent_to_a_platform_by_its_number(policy):
    layout = maeder.read_layout(DRIVEN / "layout.json")
    hub = Hub(layout, maeder.read_timetable(DRIVEN / "timetable.json", layout), policy=policy)

    hub.report(Platform("IC-3021", track="4"))

    assert goals(hub, "IC-3021")[0].startswith("platform-4")
    assert own_conflicts(hub.view()) == []


@POLICIES
@pytest.mark.parametrize("movement", [None, 1])
def test_a_train_reinstated_in_time_gets_its_plan_back(policy, movement):
    hub = hub_of(policy=policy)
    published = hub.route("1")
    hub.report(Cancel("1", movement=movement, observed_at=-50))

    decision = hub.report(Reinstate("1", observed_at=-20))

    assert (decision.status, decision.plans) == ("rerouted", (published,))


@POLICIES
def test_a_reinstated_train_leaves_no_earlier_than_that_was_known_and_follows_those_that_went_ahead(policy):
    hub = hub_of(CALLING, train("2", "WA", 200, "EA"), layout=draw("W s1 P s2 E", stops="P"), policy=policy)
    hub.report(Cancel("1", observed_at=-50))

    decision = hub.report(Reinstate("1", observed_at=300))

    assert arrivals(decision) == [320, 330]
    assert (hub.route("2").state, conflicts_ahead(hub)) == ("planned", [])
    assert hub.route("2").movements[0].arrival == 230


@POLICIES
def test_a_reinstated_train_with_no_way_is_stranded_until_it_has_one(policy):
    hub = hub_of(policy=policy)
    hub.report(Cancel("1", observed_at=50))
    hub.report(Close("E", observed_at=60))

    assert (hub.report(Reinstate("1", observed_at=70)).status, hub.route("1").state) == ("no_safe_plan", "stranded")
    assert arrivals(hub.report(Reopen("E", observed_at=500))) == [20, 510]


@pytest.mark.parametrize(
    ("earlier", "event", "reason"),
    [
        ([], Reinstate("1"), "not cancelled"),
        ([Cancel("1", observed_at=50), Gone("1", observed_at=60)], Reinstate("1"), "gone"),
        ([Cancel("1", observed_at=50)], Reinstate("1", observed_at=40), "outdated"),
        ([Cancel("1", observed_at=50), Reinstate("1", observed_at=70)], Cancel("1", observed_at=60), "outdated"),
        ([Cancel("1")], Platform("1", track="Q"), "cancelled"),
    ],
)
def test_what_is_ignored_says_why(earlier, event, reason):
    hub = hub_of()
    for report in earlier:
        hub.report(report)

    decision = hub.report(event)

    assert (decision.status, hub.version) == ("ignored", len(earlier) + 1)
    assert reason in decision.reason


def test_an_untimed_cancellation_does_not_free_the_track_where_a_cancelled_train_ends(station):
    hub = maeder.Hub(*station, policy="late-train")
    hub.report(maeder.Cancel("IC-3021", movement=1))

    again = hub.report(maeder.Cancel("IC-3021"))

    assert again.reason == "the train is cancelled from movement 1 on; name an earlier one to cancel that too"
    assert hub.report(maeder.Cancel("IC-3021", movement=0)).plans[0].movements == ()
    assert hub.report(maeder.Cancel("IC-3021")).reason == "the train is cancelled"
