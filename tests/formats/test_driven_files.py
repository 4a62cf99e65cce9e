"""Rates, limits and signals in files and messages."""

import copy
import json
import pickle
from dataclasses import FrozenInstanceError, fields, replace

import openpyxl
import pytest

import maeder
from maeder import InputError, InputWarning, Step
from maeder._formats.events.event_files import event_from_json
from maeder._formats.events.event_json import event_json
from maeder._formats.layout_json import layout_json
from maeder._formats.timetable.timetable_json import timetable_json
from maeder._wire import hubs
from support.hubs import DRIVEN, loop, timetable, train
from support.sheets import workbook

FIELDS = {
    "W": {"max_speed": 30, "signalled": "A", "one_way": "A", "electrified": True},
    "s1": {"turn_speed": 11, "double_slip": True, "b_side": ("", "P", "Q")},
    "P": {"signalled": "", "platform": True},
}
LAYOUT = maeder.Layout(tuple(replace(part, **FIELDS.get(part.name, {})) for part in loop().parts))
TRAIN = replace(train("1", "WA", 0, "EA"), acceleration=0.5, braking=0.7, needs_electricity=True)
TRAINS = timetable(TRAIN, signal_margin=0)


def file(folder, content, name="input.json"):
    (folder / name).write_text(content if isinstance(content, str) else json.dumps(content))
    return folder / name


def with_part(number, **fields):
    document = layout_json(LAYOUT)
    document["trackParts"][number] |= fields
    return document


@pytest.mark.filterwarnings("error")
def test_every_field_survives_files_and_messages(tmp_path):
    assert maeder.read_layout(file(tmp_path, layout_json(LAYOUT))) == LAYOUT
    assert maeder.read_timetable(file(tmp_path, timetable_json(TRAINS)), LAYOUT) == TRAINS
    assert hubs.decode_layout(hubs.encode_layout(LAYOUT)) == LAYOUT
    assert hubs.decode_timetable(hubs.encode_timetable(TRAINS)) == TRAINS
    assert event_from_json(event_json(maeder.Book(TRAIN)), None) == maeder.Book(TRAIN)


@pytest.mark.parametrize(("given", "read"), [("", ""), ([], ""), (None, "AB"), (["B", "A"], "AB"), ("b", "B")])
def test_signals_in_each_form(tmp_path, given, read):
    assert maeder.read_layout(file(tmp_path, with_part(0, signalled=given))).parts[0].signalled == read


@pytest.mark.parametrize("value", [0, -1, "fast", float("nan"), True])
def test_a_bad_rate_or_limit_is_refused_with_its_place(tmp_path, value):
    for field in ("maxSpeed", "turnSpeed"):
        with pytest.raises(InputError, match=r"input.json: (part 's1'|trackParts\[1\])"):
            maeder.read_layout(file(tmp_path, with_part(1, **{field: value})))
    for field in ("acceleration", "braking"):
        document = timetable_json(TRAINS)
        document["types"][0][field] = value
        with pytest.raises(InputError, match=rf"input.json: types\[0\].*{field}"):
            maeder.read_timetable(file(tmp_path, document), LAYOUT)
        sheet = f"train,length,speed,{field},from,to,departure\n1,50,10,{value},W,E,07:00\n"
        with pytest.raises(InputError, match=f"row 2, {field}"):
            maeder.read_timetable(file(tmp_path, sheet, "day.csv"), LAYOUT)


@pytest.mark.parametrize("fields", [{"signalled": ["C"]}, {"oneWay": "AB"}])
def test_a_bad_heading_is_refused(tmp_path, fields):
    with pytest.raises(InputError, match=r"part 'W'.*heading"):
        maeder.read_layout(file(tmp_path, with_part(0, **fields)))


def test_a_limit_that_no_railway_has_is_refused_and_an_odd_rate_gets_a_warning(tmp_path):
    with pytest.raises(maeder.InputError, match="'W' has a speed limit of 140 m/s"):
        maeder.read_layout(file(tmp_path, with_part(0, maxSpeed=140)))
    with pytest.warns(InputWarning, match="'1' has a braking rate of 9"):
        maeder.read_timetable(file(tmp_path, timetable_json(timetable(replace(TRAIN, braking=9)))), LAYOUT)


@pytest.mark.filterwarnings("error")
def test_a_sheet_takes_rates_from_its_columns_or_its_least_unit(tmp_path):
    rows = [
        ["train", "stock", "Acceleration (m/s²)", "braking", "Needs electricity", "from", "to", "departure"],
        ["1", "regional+sprinter", "", "", "", "west-2", "east-2", "07:00"],
        ["2", "sprinter", "0.4 m/s2", "", "", "west-2", "platform-1", "08:00"],
        ["2", "sprinter", "", "0.3", "no", "platform-1", "east-2", "08:10"],
    ]
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append([cell or None for cell in row])
    book.save(tmp_path / "day.xlsx")
    layout = maeder.read_layout(DRIVEN / "layout.json")

    for path in (tmp_path / "day.xlsx", file(tmp_path, "\n".join(map(",".join, rows)), "day.csv")):
        read = maeder.read_timetable(path, layout, rules=DRIVEN / "rules.json", signal_margin="1m")
        stock = [(t.acceleration, t.braking, t.needs_electricity) for t in read.trains]
        assert (stock, read.signal_margin) == ([(0.8, 0.7, True), (0.4, 0.3, False)], 60)


def test_a_workbook_may_say_yes_and_no_with_its_own_true_and_false(tmp_path):
    rows = [
        ["train", "length", "speed", "needs electricity", "from", "to", "departure"],
        ["1", 50, 10, True, "W", "E", "07:00"],
        ["2", 50, 10, False, "W", "E", "08:00"],
    ]
    (tmp_path / "day.xlsx").write_bytes(workbook(day=rows))

    assert [t.needs_electricity for t in maeder.read_timetable(tmp_path / "day.xlsx", loop()).trains] == [True, False]


def test_a_step_is_a_frozen_value_in_which_every_field_counts():
    step = Step("enter", "P", 5, speed=0.0, reserved=2, from_stand=True)
    for kept in (replace(step), copy.copy(step), copy.deepcopy(step), pickle.loads(pickle.dumps(step))):
        assert (kept, hash(kept)) == (step, hash(step))
    assert all(replace(step, **{field.name: 30}) != step for field in fields(step))
    with pytest.raises(FrozenInstanceError):
        step.speed = 3
