"""Which policy applies, and how policies, priorities and waits travel and are worded."""

from dataclasses import replace

import pytest

from maeder import Book, Cancel, Change, Close, Delay, Hub, InputError, Reopen, Wait, read_timetable
from maeder._cli.wording import decision_lines
from maeder._formats.events.event_files import event_from_json
from maeder._formats.events.event_json import event_json
from maeder._wire import answers, events
from maeder.v1 import decision_pb2
from support.hubs import draw, loop, timetable, train


def test_five_minutes_strand_nobody_by_default():
    # Train 2 is due on the one platform 100 s after train 1 should have left it.
    files = draw("W s1 P s2 E", stops="P"), timetable(train("1", "WA", 0, "PA", 100, "EA"), train("2", "WA", 200, "EA"))
    late = Delay("1", movement=1, delay=300)

    decision = Hub(*files).report(late)

    assert ([plan.state for plan in decision.plans], decision.plans[0].movements[-1].late) == (["planned"] * 2, 300)
    assert (Hub(*files).view().policy, decision.conflicts) == ("least-delay", ())
    assert Hub(*files, policy="late-train").report(late).status == "no_safe_plan"


def test_an_unknown_policy_is_refused():
    with pytest.raises(InputError, match="unknown policy"):
        Hub(loop(), timetable(train("1", "WA", 0, "EA"))).report(Delay("1", delay=5, policy="best"))
    with pytest.raises(InputError, match="unknown policy"):
        Hub(loop(), timetable(), policy="best")


@pytest.mark.parametrize(
    "event",
    [Cancel("1", policy="least-delay"), Book(replace(train("9", "WA", 5, "EA"), priority=2.5), policy="knock-on")],
)
def test_policy_and_priority_survive_json_and_protobuf(event):
    assert event_from_json(event_json(event), None) == events.decode_event(events.encode_event(event)) == event


def test_a_sheet_gives_a_priority_within_its_limits(station, tmp_path):
    sheet, rows = tmp_path / "day.csv", "train,length,speed,from,to,departure,priority\nF,100,10,east-1,west-1,07:15,"
    sheet.write_text(rows + "2.5")
    assert read_timetable(sheet, station[0]).trains[0].priority == 2.5
    sheet.write_text(rows + "0")
    with pytest.raises(InputError, match="row 2, priority"):
        read_timetable(sheet, station[0])


def test_a_decision_tells_how_trains_end_and_who_waits():
    hub = Hub(loop(), timetable(train("1", "WA", 0, "PA", 100, "EA"), train("2", "WA", 900, "EA")), policy="late-train")
    decision = hub.report(Delay("1", movement=1, delay=60))
    decision.plans += (hub.route("2"),)
    decision.changes = (Change("2", 7200, True, 0.0),)
    decision.waits = (Wait("2", 0, None, 900, 90, "1", "P"), Wait("1", 1, "P", 100, 60, None, "E"))
    answers.encode_decision(decision, message := decision_pb2.Decision(), None)

    lines = [line.strip() for line in decision_lines(answers.decode_decision(message), None)]

    assert ": retimed (" in lines[0]
    assert lines[1:5] == [
        "train 1 ends 1m late",
        "train 2 is rerouted, and ends on time",
        "train 2 waits 1m30s outside the hub from 00:15:00, for train 1 to clear P",
        "train 1 waits 1m on P from 00:01:40, for E to reopen",
    ]


@pytest.mark.parametrize(
    ("reopened", "told"), [(50, "is back to its published times and platforms"), (160, "is retimed, and ends 1m late")]
)
def test_a_reopening_tells_whether_a_train_has_its_published_times_back(reopened, told):
    hub = Hub(loop(), timetable(train("1", "WA", 100, "EA")), policy="least-delay")
    hub.report(Close("s1", start=0, end=900, observed_at=0))

    decision = hub.report(Reopen("s1", observed_at=reopened))

    assert list(decision_lines(decision, None))[2] == f"  train 1 {told}"
