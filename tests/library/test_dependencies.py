"""Connections, joins and divisions as the solver, the tables and the checker see them."""

from dataclasses import replace

import pytest

import maeder
from maeder import BrokenConnection, Cancel, Close, Connection, Delay, Gone, Hub, Movement, Reinstate, Timetable, Train
from maeder import _core as core
from maeder._model.clock import parse_time
from maeder._model.policy import POLICIES
from support.hubs import conflicts_ahead, draw
from support.linked_sheets import PORTION_RULES, PORTIONS, read

pytestmark = pytest.mark.filterwarnings("ignore::maeder.InputWarning")


def clock(text):
    return parse_time(text, None)


def at(text):
    return pytest.approx(clock(text), abs=1)


def chain(count, gap, **rules):
    """Each train has a line of its own, and sets out 20 s after the one before it has arrived, which takes 20 s."""
    lines = [f"in{k} halt{k}" for k in range(count)] + [f"halt{k} out{k}" for k in range(count)]
    layout = draw(*lines, **{f"{name}{k}": 100 for k in range(count) for name in ("in", "halt", "out")})
    trains = []
    for k in range(count):
        waits = (Connection(f"T{k - 1}", 20, 2000),) if k else ()
        comes = Movement(f"in{k}A", f"halt{k}A", 500 + gap * k, connections=waits)
        trains.append(Train(f"T{k}", 50, 10, (comes, Movement(f"halt{k}A", f"out{k}A", 20_000))))
    return layout, Timetable(tuple(trains), following_headway=10, crossing_headway=10, **rules)


def sets_out(hub, train):
    return hub.route(train).movements[0].departure


@pytest.mark.parametrize("order", [1, -1])
def test_a_chain_of_connections_is_published_alike_in_any_order(order):
    layout, timetable = chain(6, gap=-3)
    hub = Hub(layout, replace(timetable, trains=timetable.trains[::order]))
    assert [sets_out(hub, f"T{k}") for k in range(6)] == [500 + 40 * k for k in range(6)]


@pytest.mark.parametrize("policy", POLICIES)
def test_a_delay_runs_down_a_long_chain_in_one_call_of_the_solver_and_is_made_up_again(policy, monkeypatch):
    hub, calls, dispatch = Hub(*chain(60, gap=40), policy=policy), [], core.dispatch
    monkeypatch.setattr(core, "dispatch", lambda *given: calls.append(given) or dispatch(*given))

    decision = hub.report(Delay("T0", movement=0, delay=200, observed_at=400))
    assert (sets_out(hub, "T59"), decision.broken_connections, len(calls)) == (500 + 40 * 59 + 200, (), 1)

    hub.report(Delay("T0", movement=0, delay=0, observed_at=410))
    assert sets_out(hub, "T59") == 500 + 40 * 59


@pytest.mark.parametrize(
    ("policy", "price", "is_held"), [("least-delay", 700, True), ("least-delay", 500, False), ("knock-on", 500, True)]
)
def test_least_delay_weighs_the_holds_against_the_price_of_breaking_a_connection(policy, price, is_held):
    # Holding costs three trains 200 s each, and 10 s for their new times.
    hub = Hub(*chain(4, gap=40, broken_connection_price=price), policy=policy)
    decision = hub.report(Delay("T0", movement=0, delay=200, observed_at=400))
    assert sets_out(hub, "T3") == 620 + 200 * is_held
    assert decision.broken_connections == (() if is_held else (BrokenConnection("T1", "T0"),))


def test_a_table_begins_when_the_connection_lets_the_train_go():
    hub = Hub(*chain(2, gap=40))
    hub.report(Delay("T0", movement=0, delay=100, observed_at=400))
    assert hub.table("T1", movement=0).rows[0].arrival == 660


@pytest.fixture
def files(tmp_path):
    return read(tmp_path, PORTIONS, **PORTION_RULES)


@pytest.fixture(params=POLICIES)
def hub(request, files):
    return Hub(*files, policy=request.param)


def departure(hub, train):
    return hub.route(train).movements[-1]


def is_portion(hub, name):
    return bool(next(train for train in hub.view().timetable.trains if train.name == name).portion_of)


def test_a_portion_whose_host_is_cancelled_makes_the_departure_until_the_host_is_reinstated(hub):
    before = hub.view().timetable.trains

    decision = hub.report(Cancel("RB 20", observed_at="06:50"))
    assert (departure(hub, "RB 22").service, departure(hub, "RB 22").departure) == ("RB 24", at("07:21"))
    assert (decision.conflicts, departure(hub, "S 1").departure) == ((), at("07:28"))

    hub.report(Reinstate("RB 20", observed_at="06:55"))
    assert (hub.view().timetable.trains, departure(hub, "RB 20").departure) == (before, at("07:21"))


@pytest.mark.parametrize(("late", "other"), [("RB 20", "RB 22"), ("RB 22", "RB 20")])
def test_a_train_waits_an_hour_for_its_partner_but_not_three(hub, late, other):
    hub.report(Delay(late, movement=0, delay="1h", observed_at="06:50"))
    assert is_portion(hub, "RB 22")
    assert departure(hub, "RB 20").departure > clock("08:10")

    decision = hub.report(Delay(late, movement=0, delay="3h", observed_at="06:51"))
    assert (departure(hub, other).departure, decision.conflicts) == (at("07:21"), ())
    assert (hub.route(late).state, departure(hub, late).goal) == ("planned", "east-1A")


def test_a_host_that_is_taken_away_leaves_its_portion_on_the_platform_with_no_conflict(hub):
    decision = hub.report(Gone("RB 30", observed_at="07:43"))
    assert (decision.conflicts, is_portion(hub, "RB 31")) == ((), False)
    assert departure(hub, "RB 31").departure == at("07:44")


TWO_PORTIONS = (
    "RB 30,sprinter,east-2,07:40,3,,,,,,\n"
    "RB 31,sprinter,,,3,07:45,west-2,RB 30,,,\n"
    "RB 32,sprinter,,,3,07:50,{},RB 30,,,\n"
    "RB 33,sprinter,,,3,07:55,east-1,RB 30,,,\n"
)


@pytest.mark.parametrize("policy", ["knock-on", "least-delay"])
def test_portions_that_have_lost_their_host_leave_one_end_in_order(tmp_path, policy):
    hub = Hub(*read(tmp_path, TWO_PORTIONS.format("west-2"), **PORTION_RULES), policy=policy)
    hub.report(Gone("RB 30", observed_at="07:43"))
    decision = hub.report(Delay("RB 31", delay="20m", observed_at="07:44"))
    assert decision.conflicts == ()
    assert at("08:05") == departure(hub, "RB 31").departure
    assert departure(hub, "RB 32").departure > clock("08:05")


@pytest.mark.parametrize("policy", POLICIES)
def test_a_portion_that_has_lost_its_host_does_not_leave_through_another(tmp_path, policy):
    layout, timetable = read(tmp_path, TWO_PORTIONS.format("east-1"), **PORTION_RULES)
    hub = Hub(layout, timetable, policy=policy)
    hub.report(Gone("RB 30", observed_at="07:43"))
    hub.report(Close("w6", start="07:44", end="09:00", observed_at="07:43:10"))
    first = next(step for step in departure(hub, "RB 31").steps if step.action == "enter")
    assert first.at > departure(hub, "RB 32").departure == at("07:50")
    assert conflicts_ahead(hub) == []


def test_a_cancelled_portion_leaves_empty_before_its_host(hub):
    hub.report(Delay("RB 31", delay="10m", observed_at="07:42"))
    hub.report(Cancel("RB 31", observed_at="07:43"))
    assert departure(hub, "RB 31").empty
    assert clock("07:54") <= departure(hub, "RB 31").departure < departure(hub, "RB 30").departure


def test_a_portion_neither_leaves_before_its_host_has_come_nor_returns_through_it(hub):
    for part, start, end in ("east-1", "07:45", "08:10"), ("w2", "07:38", "08:00"), ("east-2", "07:35", "07:50"):
        hub.report(Close(part, start=start, end=end, observed_at="07:20"))
        (comes, *_, leaves), (own,) = hub.route("RB 30").movements, hub.route("RB 31").movements
        assert comes.arrival + 150 - 0.001 <= own.departure < leaves.departure
        again = [step.at for step in own.steps if (step.action, step.part) == ("enter", comes.goal[:-1])]
        assert all(time > leaves.departure for time in again)


@pytest.mark.parametrize(("platform", "host", "portion"), [(2, "RB 20", "RB 22"), (3, "RB 30", "RB 31")])
def test_the_solver_moves_a_host_and_its_portion_off_a_closed_platform_together(files, platform, host, portion):
    hub = Hub(*files)
    decision = hub.report(Close(f"platform-{platform}", observed_at="06:50"))
    call, (own,) = hub.route(host).movements[0], hub.route(portion).movements
    assert call.goal[:-1] != f"platform-{platform}"
    assert call.goal[:-1] in (own.origin[:-1], own.goal[:-1])
    assert (decision.broken_connections, conflicts_ahead(hub), own.late < 60) == ((), [], True)


def shifted(plan, seconds):
    def later(movement):
        steps = tuple(replace(step, at=step.at + seconds) for step in movement.steps)
        return replace(
            movement, departure=movement.departure + seconds, arrival=movement.arrival + seconds, steps=steps
        )

    return replace(plan, movements=tuple(map(later, plan.movements)))


@pytest.mark.parametrize(
    ("train", "seconds", "breach"),
    [("RB 22", 150, ("RB 20", "RB 22")), ("RB 30", 120, ("RB 31", "RB 30")), ("RB 31", 300, ("RB 30", "RB 31"))],
    ids=["no time to couple", "no time to divide", "the host leaves first"],
)
def test_the_checker_judges_each_dependency(files, train, seconds, breach):
    plans = [shifted(plan, seconds * (plan.train == train)) for plan in Hub(*files).view().plans]
    assert [(c.train, c.other) for c in maeder.check(*files, plans) if c.rule == "portion"] == [breach]


def test_the_checker_lets_a_portion_share_only_its_one_visit(tmp_path):
    layout, timetable = read(tmp_path, PORTIONS.replace("07:48", "08:30").rpartition("S 2")[0], **PORTION_RULES)
    portion = next(train for train in timetable.trains if train.name == "RB 31")
    out_and_back = replace(portion.movements[0], via=("yard-1", "platform-3"))
    alone = replace(portion, portion_of="", movements=(out_and_back,))
    (returning,) = Hub(layout, replace(timetable, trains=(alone,), routes=())).view().plans

    plans = [returning if plan.train == "RB 31" else plan for plan in Hub(layout, timetable).view().plans]
    found = {(c.rule, c.part, frozenset((c.train, c.other))) for c in maeder.check(layout, timetable, plans)}
    assert ("occupancy", "platform-3", frozenset(("RB 30", "RB 31"))) in found


def test_a_portion_does_not_leave_by_the_end_at_which_its_host_stands(tmp_path):
    files = read(tmp_path, PORTIONS.replace("07:48,east-1", "07:48,west-2"), **PORTION_RULES)
    hub = Hub(*files)
    decision = hub.report(Close("w6", start="07:41", end="08:20", observed_at="07:40:30"))
    assert (departure(hub, "RB 31").departure, decision.conflicts) == (at("08:20"), ())

    portion = next(train for train in files[1].trains if train.name == "RB 31")
    eastwards = replace(portion, portion_of="", movements=(replace(portion.movements[0], via=("yard-1",)),))
    (wrong,) = Hub(files[0], replace(files[1], trains=(eastwards,), routes=())).view().plans
    plans = [wrong if plan.train == "RB 31" else plan for plan in Hub(*files).view().plans]
    assert ("portion", "RB 31", "RB 30") in {(c.rule, c.train, c.other) for c in maeder.check(*files, plans)}


def test_a_halt_of_a_portion_that_has_joined_holds_the_whole_train(hub):
    hub.report(maeder.Halt("RB 22", track="platform-2", until="07:23", observed_at="07:16"))
    assert departure(hub, "RB 20").departure == at("07:23")


def test_a_portion_stays_when_its_host_is_taken_away_before_they_are_coupled(hub):
    decision = hub.report(Gone("RB 20", observed_at="07:16"))
    assert (decision.conflicts, departure(hub, "RB 22").service) == ((), "RB 24")

    hub.report(Delay("S 1", movement=0, delay="1m", observed_at="07:16:01"))
    assert hub.route("RB 22").movements[0].arrival < clock("07:16")


def test_the_portions_of_two_hosts_that_are_to_meet_are_listed_too(tmp_path):
    rows = "".join(PORTIONS.splitlines(keepends=True)[:3])
    rows = rows.replace("07:21,east-1", "07:25,west-2") + rows.replace("RB 2", "RB 4").replace("07:", "08:")
    hub = Hub(*read(tmp_path, rows, **PORTION_RULES), policy="late-train")
    decision = hub.report(Close("west-2", observed_at="07:18"))
    assert {"RB 22", "RB 42"} in [{each.train, each.other} for each in decision.conflicts]


def test_a_portion_that_takes_over_a_departure_keeps_its_delay_or_its_cancellation(files):
    delayed, cancelled = Hub(*files), Hub(*files)
    for hub, report in (delayed, Delay("RB 24", delay="2m")), (cancelled, Cancel("RB 24")):
        hub.report(replace(report, observed_at="06:50"))
        hub.report(Cancel("RB 20", movement=0, observed_at="06:51"))
    assert (departure(delayed, "RB 22").departure, departure(cancelled, "RB 22").empty) == (at("07:23"), True)


def test_a_through_train_that_drops_a_portion_is_cancelled_and_reinstated_whole(tmp_path):
    rows = "RE 1,sprinter,west-1,07:10,2,07:15,east-1,,,,\nRB 2,sprinter,,,2,07:20,east-1,RE 1,,,\n"
    hub = Hub(*read(tmp_path, rows))
    before = hub.view().plans
    hub.report(Cancel("RE 1", observed_at="06:50"))
    assert not any(plan.movements for plan in hub.view().plans)
    hub.report(Reinstate("RE 1", observed_at="06:51"))
    assert hub.view().plans == before


def test_a_train_leaves_by_its_own_end_without_a_portion_that_is_hours_late(hub):
    decision = hub.report(Delay("RB 31", delay="3h", observed_at="07:41"))
    assert (departure(hub, "RB 30").departure, departure(hub, "RB 31").departure) == (at("07:48"), at("10:44"))
    assert decision.conflicts == ()
    there = [visit for visit in hub.view().visits if visit.part == "platform-3" and visit.end > clock("07:50")]
    assert [visit.train for visit in there if visit.start < clock("10:44")] == ["RB 31"]


def test_a_train_does_not_leave_through_a_portion_that_is_hours_late(tmp_path):
    hub = Hub(*read(tmp_path, PORTIONS.replace("07:48,east-1", "07:48,west-2"), **PORTION_RULES))
    hub.report(Delay("RB 31", delay="3h", observed_at="07:41"))
    assert departure(hub, "RB 30").departure > departure(hub, "RB 31").departure


def test_a_portion_on_its_own_turns_at_the_platform_that_it_is_ordered_to(tmp_path):
    hub = Hub(*read(tmp_path, PORTIONS.replace("07:21,east-1", "07:21,west-2"), **PORTION_RULES))
    hub.report(Cancel("RB 20", observed_at="06:50"))
    hub.report(maeder.Platform("RB 22", track="1", observed_at="06:51"))
    assert [movement.goal for movement in hub.route("RB 22").movements] == ["platform-1A", "platform-1B", "west-2B"]
