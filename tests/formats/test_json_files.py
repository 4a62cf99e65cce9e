"""Layouts, timetables, events and plans as JSON."""

import csv
import json
import random
from contextlib import suppress
from dataclasses import replace

import pytest

import maeder
from maeder import Delay
from maeder._formats.events.event_files import event_from_json, read_events
from maeder._formats.layout_json import layout_json
from maeder._formats.plans.plan_csv import plan_csv
from maeder._formats.plans.plan_json import plan_json
from maeder._formats.timetable.timetable_json import timetable_json
from maeder._wire.events import encode_event
from maeder_delay_gateway.payloads import decode_payload
from support.hubs import STATION, draw, timetable, train
from support.mutations import mutate, mutate_document
from support.saving import ENCODINGS, saved

pytestmark = pytest.mark.filterwarnings("ignore:.*read as Windows-1252")

LAYOUT = draw("W s1 Pérron", "s1 Q", stops="Pérron Q", W=100.5)
TRAINS = timetable(train("1", "WA", 30.5, "PérronA"), train("é", "QB", 600, "WB"))
EVENTS = [{"train": "1", "movement": 0, "delay": 2.5}, {"type": "cancel", "train": "é"}]


def written(document, **options):
    return json.dumps(document, ensure_ascii=False, **{"indent": 1} | options)


def everywhere(document, change):
    """Applies `change` to each value that is not a list or an object."""
    if isinstance(document, dict):
        return {key: everywhere(value, change) for key, value in document.items()}
    return [everywhere(item, change) for item in document] if isinstance(document, list) else change(document)


def events_in(path):
    return [event for _, event in read_events(path, None)]


def with_parts(change):
    return {"trackParts": change(layout_json(LAYOUT)["trackParts"])}


def test_what_maeder_writes_it_reads_back(tmp_path, station):
    layout = maeder.read_layout(saved(tmp_path, written(layout_json(station[0]))))
    assert (layout, maeder.read_timetable(saved(tmp_path, written(timetable_json(station[1]))), layout)) == station


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_however_the_text_is_encoded(tmp_path, encoding):
    def file(text):
        return saved(tmp_path, ENCODINGS[encoding](text))

    plans = maeder.Hub(LAYOUT, TRAINS).view().plans
    assert maeder.read_layout(file(written(layout_json(LAYOUT)))) == LAYOUT
    assert maeder.read_timetable(file(written(timetable_json(TRAINS))), LAYOUT) == TRAINS
    assert maeder.read_plan(file(written(plan_json(plans)))) == plans
    lines = "".join(written(event, indent=None) + "\n" for event in EVENTS)
    assert events_in(file(lines)) == [Delay("1", movement=0, delay=2.5), maeder.Cancel("é")]


@pytest.mark.parametrize(
    "change",
    [str, lambda value: str(value).replace(".", ","), lambda value: f" {value} "],
    ids=["in quotes", "with decimal commas", "with stray spaces"],
)
def test_numbers_as_text(tmp_path, change):
    def file(document):
        return saved(tmp_path, written(everywhere(document, change)))

    assert maeder.read_layout(file(layout_json(LAYOUT))) == LAYOUT
    assert maeder.read_timetable(file(timetable_json(TRAINS)), LAYOUT) == TRAINS
    hub = maeder.Hub(LAYOUT, TRAINS)
    assert hub.preview(events_in(file(EVENTS))[0]).ready == 33


def bumper(side):
    return lambda parts: [parts[0] | {"aSide": [99]}, *parts[1:], {"id": 99, "type": "Bumper", side: [0]}]


LAYOUT_FORMS = {
    "protobuf defaults left out": lambda parts: [{k: v for k, v in p.items() if v and v != "RailRoad"} for p in parts],
    "nulls": lambda parts: [{k: v or None for k, v in p.items()} for p in parts],
    "ids as strings in one place only": lambda parts: [part | {"id": str(part["id"])} for part in parts],
    "types as numbers": lambda parts: [part | {"type": int(part["type"] == "Switch")} for part in parts],
    "snake case": lambda parts: [{k.replace("Side", "_side"): v for k, v in p.items()} for p in parts],
    "harmless fields": lambda parts: [part | {"isElectrified": True, "signals": []} for part in parts],
    "a bumper with its neighbour on its a-side": bumper("aSide"),
    "a bumper with its neighbour on its b-side": bumper("bSide"),
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("form", LAYOUT_FORMS)
def test_layouts_as_the_tors_tools_write_them(tmp_path, form):
    assert maeder.read_layout(saved(tmp_path, written(with_parts(LAYOUT_FORMS[form])))) == LAYOUT


def test_a_switch_may_have_one_leg(tmp_path):
    layout = maeder.read_layout(saved(tmp_path, written(layout_json(draw("W s1 E")))))
    assert maeder.Hub(layout, timetable(train("1", "W", 0, "E"))).route("1").movements[0].arrival == 20


def test_a_link_that_only_one_part_lists_names_both(tmp_path):
    broken = with_parts(lambda parts: [parts[0] | {"bSide": []}, *parts[1:]])
    with pytest.raises(maeder.InputError, match="part 's1': it lists 'W' as a neighbour, but 'W' does not list 's1'"):
        maeder.read_layout(saved(tmp_path, written(broken)))


def test_an_option_opens_a_track_to_the_outside(tmp_path):
    layout = maeder.read_layout(saved(tmp_path, written(layout_json(LAYOUT))), open_ends=["q"])
    plan = maeder.Hub(layout, timetable(train("1", "W", 0, "Q"))).route("1")
    assert [(step.action, step.part) for step in plan.movements[0].steps[-1:]] == [("exit", "Q")]


def test_a_lone_movement_needs_no_list_and_what_is_not_honoured_is_said(tmp_path):
    document = timetable_json(TRAINS)
    document["trains"][0]["movements"] = document["trains"][0]["movements"][0] | {"stops": ["Q"]}
    with pytest.warns(maeder.InputWarning, match=r"'stops' is not honoured \(trains\[0\].movements\[0\]\)"):
        assert maeder.read_timetable(saved(tmp_path, written(document)), LAYOUT) == TRAINS
    with pytest.warns(maeder.InputWarning, match="'signals' is not honoured"):
        maeder.read_layout(saved(tmp_path, written(layout_json(LAYOUT) | {"signals": [{"id": 1}]})))


def test_all_faults_come_together_each_with_its_path(tmp_path):
    document = timetable_json(TRAINS)
    document["trains"][0]["movements"][0]["endLocation"] = "PeronA"
    document["trains"][1]["movements"][0]["startTime"] = float("nan")
    with pytest.raises(maeder.InputError) as caught:
        maeder.read_timetable(saved(tmp_path, written(document)), LAYOUT)
    assert [fault.partition("file: ")[2] for fault in caught.value.faults] == [
        "trains[1].movements[0].startTime: must be a finite number, not nan",
        "trains[0].movements[0] (train 1): unknown track 'PeronA'; did you mean 'Pérron'?",
    ]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ('{\n"trackParts": [,]}', "line 2, column 16: not valid JSON"),
        ("", "it is empty"),
        ("[" * 100_000, "nested deeper than the limit of 32"),
        ('{"trackParts": [], "trackParts": [1]}', "given twice"),
        ('{"trackParts": [{"type": "Swich"}]}', r"trackParts\[0\].type: unknown type 'Swich'; did you mean 'Switch'"),
        ('{"trackParts": [{"length": "1,200"}]}', "could be a decimal or thousands"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "is not"),
    ],
    ids=["syntax", "empty", "deep", "repeated", "type", "thousands", "binary"],
)
def test_a_broken_layout_is_refused_with_its_cause(tmp_path, content, cause):
    with pytest.raises(maeder.InputError, match=f"file: .*{cause}"):
        maeder.read_layout(saved(tmp_path, content))


@pytest.mark.parametrize(
    "text",
    [
        written(EVENTS),
        written(EVENTS, indent=None),
        "\n".join(map(written, EVENTS)),
        "# Monday\n" + ",\n".join(written(event, indent=None) for event in EVENTS),
        "\n".join(written(event | {"sender": "onboard"}, indent=None) for event in EVENTS),
    ],
    ids=["a list", "a list on one line", "indented", "a comment and commas", "the sender's own fields"],
)
def test_however_the_events_are_written(tmp_path, text):
    assert events_in(saved(tmp_path, text)) == [Delay("1", movement=0, delay=2.5), maeder.Cancel("é")]


def test_a_bad_event_has_its_line_and_those_behind_it_are_read(tmp_path):
    path = saved(tmp_path, 'Monday\n{"train": "1", "delay": 1, "observd_at": 5}\n{"train": "1", "delay": 1}\n')
    (title, misspelt, good) = ((place.rpartition(": ")[2], event) for place, event in read_events(path, None))
    assert (title[0], "not valid JSON" in str(title[1])) == ("line 1", True)
    assert (misspelt[0], "did you mean 'observed_at'" in str(misspelt[1])) == ("line 2", True)
    assert good == ("line 3", Delay("1", delay=1))


def test_an_empty_events_file_gives_a_warning(tmp_path):
    with pytest.warns(maeder.InputWarning, match="has no events"):
        assert events_in(saved(tmp_path, "")) == []


def test_an_exported_plan_keeps_formulas_as_text():
    names = ["=1+1", "+31", "-2", "@SUM(A1)", 'a,"b"']
    trains = timetable(*(train(name, "LA", 100 * n, "LA") for n, name in enumerate(names)))
    rows = csv.DictReader(plan_csv(maeder.Hub(draw("L"), trains).view().plans).splitlines())
    assert list(dict.fromkeys(row["train"] for row in rows)) == ["'=1+1", "'+31", "'-2", "'@SUM(A1)", 'a,"b"']


def test_a_plan_of_a_later_format_is_refused_by_name(tmp_path):
    with pytest.raises(maeder.InputError, match="format 3; this release reads"):
        maeder.read_plan(saved(tmp_path, '{"format": 3, "trains": []}'))


def damaged(rng, document):
    whole = json.dumps(document).encode()
    return mutate(rng, whole) if rng.random() < 0.3 else json.dumps(mutate_document(rng, document)).encode()


@pytest.mark.filterwarnings("ignore::maeder.InputWarning")
@pytest.mark.parametrize("seed", range(3))
def test_fuzzed_files_are_routed_safely_or_refused(tmp_path, seed, station):
    rng, outcomes = random.Random(seed), []
    sheet = b"".join((STATION / "timetable.csv").read_bytes().splitlines(keepends=True)[:7])
    readers = [
        lambda: (maeder.read_layout(saved(tmp_path, damaged(rng, layout_json(LAYOUT)))), TRAINS),
        lambda: (LAYOUT, maeder.read_timetable(saved(tmp_path, damaged(rng, timetable_json(TRAINS))), LAYOUT)),
        lambda: (
            station[0],
            maeder.read_timetable(saved(tmp_path, mutate(rng, sheet)), station[0], rules=STATION / "rules.json"),
        ),
    ]
    for _ in range(600):
        with suppress(maeder.InputError):
            files = rng.choice(readers)()
            outcomes.append(maeder.check(*files, maeder.Hub(*files).view().plans))
    assert 30 < len(outcomes) < 570
    assert not any(outcomes)


@pytest.mark.parametrize("seed", range(3))
def test_fuzzed_events_are_decided_or_refused(seed, station):
    rng, hub, decided = random.Random(seed), maeder.Hub(*station, engine="search"), 0
    documents = [
        {"train": "IC-3021", "movement": 1, "ready": "07:20", "observed_at": 25000, "id": "a", "knock_on": True},
        {"type": "halt", "train": "IC-3019", "track": "west-2", "until": 24100, "observed_at": "06:39"},
        {"type": "close", "part": "platform-4", "start": "07:20", "end": "+10m", "replan": True},
        {"type": "cancel", "train": "RE-8815", "movement": 1},
        {"type": "book", "train": "X", "length": 90, "speed": 9, "origin": "east-1", "goal": "west-1", "start": 9},
    ]
    for _ in range(1500):
        document = rng.choice(documents)
        event = replace(decode_payload(json.dumps(document).encode(), hub.calendar), observed_at=23000)
        payload = damaged(rng, document) if rng.random() < 0.6 else mutate(rng, encode_event(event).SerializeToString())
        with suppress(maeder.InputError):
            decided += hub.preview(decode_payload(payload, hub.calendar)).version == 1
    assert 50 < decided < 1400


def test_the_defaults_taken_are_named_in_a_fixed_order_and_a_schema_needs_no_warning(tmp_path, station):
    rules = saved(tmp_path, '{"$schema": "rules.schema.json"}', "rules.json")

    with pytest.warns(maeder.InputWarning) as caught:
        maeder.read_timetable(saved(tmp_path, '{"trains": []}', "day.json"), station[0], rules=rules)

    assert [str(warning.message).rpartition(": ")[2] for warning in caught] == [
        "gives no following headway, so it is 180",
        "gives no crossing headway, so it is 120",
        "gives no walking speed, so it is 1.4",
        "has no trains",
    ]


BOOKING = {"type": "book", "train": "X", "length": 90, "speed": 9, "origin": "east-1", "goal": "west-1", "start": 9}


@pytest.mark.parametrize(
    ("slip", "meant"),
    [
        ("brakng", "braking"),
        ("acceleraton", "acceleration"),
        ("needs_electricty", "needs_electricity"),
        ("needsElectricty", "needs_electricity"),
        ("priorty", "priority"),
    ],
)
def test_a_booking_with_a_misspelt_rate_or_need_is_refused(slip, meant):
    with pytest.raises(maeder.InputError, match=f"unknown field '{slip}'; did you mean '{meant}'"):
        event_from_json(BOOKING | {slip: 1}, None)


@pytest.mark.parametrize("own", ["operator", "braking_2"])
def test_a_booking_may_have_fields_of_the_senders_own(own):
    booking = BOOKING | {"braking": 0.5}

    assert event_from_json(booking | {own: 1}, None) == event_from_json(booking, None)
