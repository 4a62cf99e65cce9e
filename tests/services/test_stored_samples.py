"""The frozen samples in the `format-*` folders stand for what users have stored. Never regenerate one."""

import json
from dataclasses import replace
from functools import reduce
from pathlib import Path

import pytest

import maeder
from maeder._broker.transfer import open_export
from maeder._formats.plans.plan_json import PLAN_FORMAT
from maeder._hub.deciding.decide import decide
from maeder._hub.events import KINDS
from maeder._hub.queries.viewing import view
from maeder._model.policy import POLICIES
from maeder._model.timetable import PRICES
from maeder._wire import storage
from maeder._wire.events import decode_event
from maeder._wire.migrations import migrate_decision, stored_settings
from maeder.v1 import decision_pb2, hub_pb2, storage_pb2
from support.plan_files import assert_as_stated
from support.systems import command, eventually

SAMPLES = sorted(Path(__file__).parent.glob("format-*"))
FORMAT_2 = Path(__file__).parent / "format-2"


def export_in(folder):
    return open_export((folder / "hub.maeder").read_bytes(), folder.name)


def plan_file_in(folder):
    return json.loads((folder / "plan.json").read_text())


def without_waits(plan):
    """Release 1.2.0 did not count a hold for a connection as a wait."""
    return replace(
        plan, movements=[replace(m, steps=[replace(step, wait=0) for step in m.steps]) for m in plan.movements]
    )


def sampled_entries():
    return [entry for folder in SAMPLES for entry in export_in(folder).entries]


def test_every_format_number_has_a_sample():
    exports, numbers = list(map(export_in, SAMPLES)), set(range(1, storage.FORMAT + 1))

    assert {export.format for export in exports} == numbers
    assert {export.snapshot.format for export in exports} == numbers
    assert {entry.format for entry in sampled_entries()} == numbers
    assert {plan_file_in(folder)["format"] for folder in SAMPLES} == set(range(1, PLAN_FORMAT + 1))


def test_every_kind_of_event_and_every_field_of_a_record_has_a_sample():
    entries = sampled_entries()
    fields = {field.name for entry in entries for record in entry.records for field, _ in record.ListFields()}

    assert {entry.decision.event.WhichOneof("kind") for entry in entries} >= KINDS.keys()
    assert fields == set(storage_pb2.TrainRecord.DESCRIPTOR.fields_by_name)


@pytest.mark.parametrize("folder", SAMPLES, ids=lambda folder: folder.name)
def test_the_ledger_and_the_snapshot_both_give_the_plan_file(folder):
    export, folded = export_in(folder), None
    for entry in export.entries:
        folded = storage.fold(folded, entry)

    restored = storage.restore(export.snapshot)

    assert view(folded) == view(restored)
    for plans in view(restored).plans, maeder.read_plan(folder / "plan.json"):
        assert_as_stated(plans, folder / "plan.json", restored.calendar)
    assert (folded.seen, folded.workings) == (restored.seen, restored.workings)


def test_nothing_of_format_2_is_lost_in_reading():
    export = export_in(FORMAT_2)
    state = storage.restore(export.snapshot)

    captured = storage.capture(state)()
    # That release stored no clock, and its facts could reach into the future.
    captured.ClearField("clock")
    for record, stored in zip(captured.records, export.snapshot.records, strict=True):
        record.facts = max(record.facts, stored.facts)
        record.ClearField("cancellations")
    assert (captured.format, captured.settings.policy) == (storage.FORMAT, export.snapshot.settings.policy)
    for snapshot in captured, export.snapshot:
        snapshot.ClearField("format")
        snapshot.DiscardUnknownFields()
        for price in PRICES:  # that release had no prices to store
            snapshot.timetable.ClearField(price)
    assert captured == export.snapshot
    for entry in export.entries:
        again = storage.encode_entry(storage.decode_entry(entry))
        for record in again.records:
            record.ClearField("cancellations")
        assert again.records == entry.records


def test_the_files_of_format_2_read_as_the_hub_that_was_published():
    published = view(storage.restore(export_in(FORMAT_2).entries[0].published))

    layout = maeder.read_layout(FORMAT_2 / "layout.json")

    assert (layout, maeder.read_timetable(FORMAT_2 / "timetable.json", layout)) == (
        published.layout,
        published.timetable,
    )


def test_a_hub_of_format_2_is_imported_and_goes_on(running, hub_name):
    assert command("import", FORMAT_2 / "hub.maeder", "--hub", hub_name, "--nats", running.broker.urls).returncode == 0

    with maeder.Client(running.grpc, hub_name) as client:
        imported = eventually(client.view)
        assert (imported.policy, imported.plans) == ("least-delay", maeder.read_plan(FORMAT_2 / "plan.json"))
        assert len(list(client.decisions(0, follow=False))) == imported.version == 13
        assert client.report(maeder.Delay("1", movement=0, delay=5, id="event-2")).duplicate_of == 3
        # Train 6 has stayed overnight to run as 7, which is due out at 08:00 on the second day.
        late = client.report(maeder.Delay("7@2024-05-07", delay=60))
        assert (late.version, late.train, late.plans[0].movements[1].departure) == (14, "6", 32 * 3600 + 60)


@pytest.mark.parametrize("source", ["snapshot", "ledger"])
def test_a_stored_fact_that_reaches_into_the_future_is_plan(source):
    """Release 1.1.0 saw "behind" enter the hub at 455 s, and stored its whole run to the platform as fact."""
    export = export_in(FORMAT_2.with_name("format-2-frozen-run"))
    state = storage.restore(export.snapshot) if source == "snapshot" else reduce(storage.fold, export.entries, None)
    assert export.snapshot.records[1].facts == 5

    decision, _ = decide(state, maeder.Delay("ahead", movement=1, ready=700, observed_at=470), use_tables=False)

    assert decision.conflicts == ()
    assert [(step.part, step.speed) for step in decision.plans[1].movements[0].steps[-2:]] == [("s2", 0), ("P", 0)]


def test_a_hub_of_format_3_keeps_its_links_and_limits_and_can_still_withdraw_a_report():
    state = storage.restore(export_in(FORMAT_2.with_name("format-3")).snapshot)
    held = view(state)
    assert [plan.movements[-1].service for plan in held.plans if plan.train.startswith("RE")] == ["RE 13", "RE 11"]
    assert (held.restrictions[0].part, held.restrictions[0].speed) == ("east-2", 8)

    decision, _ = decide(state, maeder.Undo(version=4), use_tables=False)

    assert {plan.train: plan.movements[-1].service for plan in decision.plans}["RE 10"] == "RE 11"


@pytest.mark.parametrize("folder", SAMPLES, ids=lambda folder: folder.name)
def test_a_stored_hub_keeps_its_policy_and_its_decisions_have_the_one_lateness(running, hub_name, folder):
    assert command("import", folder / "hub.maeder", "--hub", hub_name, "--nats", running.broker.urls).returncode == 0
    with maeder.Client(running.grpc, hub_name) as client:
        now, decisions = eventually(client.view), list(client.decisions(0, follow=False))

    stored = export_in(folder).snapshot.settings.policy
    assert now.policy == (POLICIES[stored - 1] if stored else "late-train")
    assert len(decisions) == now.version
    if export_in(folder).format >= 3:  # earlier releases knew only the lateness against the published plan
        told = {plan.train: without_waits(plan) for decision in decisions for plan in decision.plans}
        assert told == {plan.train: without_waits(plan) for plan in now.plans if plan.train in told}


@pytest.mark.parametrize(("knock_on", "policy"), [(b"", None), (b"\x30\x00", "late-train"), (b"\x30\x01", "knock-on")])
def test_what_an_old_event_said_with_knock_on_is_its_policy(knock_on, policy):
    decision = decision_pb2.Decision()
    decision.event.delay.MergeFromString(b"\x0a\x011" + knock_on)

    migrate_decision(decision)

    assert decode_event(decision.event).policy == policy


def test_an_old_hub_with_knock_on_has_that_policy_and_its_closures_replanned_nothing():
    decision = decision_pb2.Decision(event={"close": {"part": "P"}})
    migrate_decision(decision)

    assert stored_settings(hub_pb2.Settings.FromString(b"\x10\x01")).policy == "knock-on"
    assert decode_event(decision.event).replan is False


def test_a_hub_of_format_4_keeps_its_overdue_train_and_the_reports_that_an_undo_folds_again():
    state = storage.restore(export_in(FORMAT_2.with_name("format-4-silence")).snapshot)
    assert view(state).overdue == (maeder.Overdue("A", "s2", 200),)

    state.apply(decide(state, maeder.Undo(event="first"), use_tables=False)[1])

    assert view(state).ready[2] == (400, 560)


def test_a_hub_of_format_4_keeps_its_empty_run_its_driven_speeds_and_its_schedule():
    state = storage.restore(export_in(FORMAT_2.with_name("format-4")).snapshot)
    plans = {plan.train: plan for plan in view(state).plans}

    assert (plans["4410"].state, plans["4410"].movements[-1].empty) == ("cancelled", True)
    assert plans["3021"].movements[0].steps[-1].speed > view(state).restrictions[0].speed
    assert [stop.stop for stop in state.schedule.stop_times["3021"]] == ["W", "M1", "E"]


@pytest.mark.parametrize("source", ["snapshot", "ledger"])
def test_a_hub_of_format_4_keeps_a_lift_that_has_overtaken_its_restriction(source):
    export = export_in(FORMAT_2.with_name("format-4-lifted"))
    state = storage.restore(export.snapshot) if source == "snapshot" else reduce(storage.fold, export.entries, None)

    state.apply(decide(state, maeder.Restrict("E", speed=1, observed_at=100), use_tables=False)[1])

    assert [(each.part, each.start, each.end) for each in view(state).restrictions] == [("E", 100, 200)]


def test_a_hub_of_format_4_keeps_a_portion_that_goes_on_by_itself_and_can_couple_it_again():
    state = storage.restore(export_in(FORMAT_2.with_name("format-4-parted")).snapshot)
    portion = state.names.number("RB 22")
    assert view(state).plans[portion].movements[-1].service == "RB 24"

    state.apply(decide(state, maeder.Reinstate("RB 20", observed_at="06:55"), use_tables=False)[1])

    assert view(state).timetable.trains[portion].portion_of == "RB 20"
