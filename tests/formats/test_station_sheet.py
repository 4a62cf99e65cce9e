"""The sheet that a station keeps, with a row for each train."""

import json
import random
import warnings
from datetime import time

import pytest

import maeder
from maeder._model.clock import format_time, parse_time
from support.hubs import DRIVEN, STATION
from support.saving import ENCODINGS, saved
from support.sheets import text, workbook
from support.systems import command

pytestmark = pytest.mark.filterwarnings("error::maeder.InputWarning")

HEADER = ["train", "stock", "from", "arrival", "platform", "departure", "to"]
ROWS = [
    ["Zürich 1", "intercity", "west-1", "09:04", "2", "09:07", "east-1"],
    ["turns", "sprinter", "west-2", "09:20", "4", "09:31", "west-1"],
    ["passes", "freight", "east-2", "pass", "3", "09:45", "west-2"],
    ["begins", "regional", "", "", "1", "10:02", "east-1"],
    ["ends", "regional", "east-1", "10:20", "2", "", ""],
]
CLEAN = text([HEADER, *ROWS])


def read(folder, content, hub=STATION, **options):
    layout = maeder.read_layout(hub / "layout.json")
    return maeder.read_timetable(saved(folder, content, "day.csv"), layout, **{"rules": hub / "rules.json"} | options)


def planned(timetable, hub=STATION):
    return maeder.Hub(maeder.read_layout(hub / "layout.json"), timetable)


def at(clock):
    return pytest.approx(parse_time(clock, None), abs=1)


@pytest.mark.parametrize("folder", [STATION, DRIVEN], ids=["plain", "driven"])
def test_trains_stop_turn_pass_begin_and_end_as_their_rows_say(tmp_path, folder):
    hub = planned(read(tmp_path, CLEAN, folder), folder)
    stops, turns, passes, begins, ends = (hub.route(row[0]).movements for row in ROWS)
    assert (stops[0].arrival, stops[1].departure, len(stops)) == (at("09:04"), at("09:07"), 2)
    assert (turns[0].arrival, turns[-1].departure, len(turns)) == (at("09:20"), at("09:31"), 3)
    assert len(passes) == 1
    assert passes[0].departure < parse_time("09:45", None) < passes[0].arrival
    assert "platform-3" in [step.part for step in passes[0].steps]
    assert (begins[-1].departure, ends[0].arrival, hub.slips) == (at("10:02"), at("10:20"), ())
    assert [way[0].steps[-1].part for way in (stops, turns, begins)] == ["platform-2", "platform-4", "platform-1"]


def titled(titles):
    return [titles.split(","), *ROWS]


TABLES = {
    "german": titled("Zug-Nr.,Gattung,von,Ankunft,Gl.,Abfahrt,nach"),
    "dutch": titled("Treinnummer,Materieel,Herkomst,Aankomst,Spoor,Vertrek,Bestemming"),
    "dutch in short": titled("Trein,Soort,Van,A,Sp,V,Naar"),
    "french": titled("N° de train,Matériel,Provenance,Heure d'arrivée,Voie,Départ,À"),
    "two languages": titled("Zug / Train,Typ,von / de,an / arr.,Gleis / Voie,ab / dép.,nach / vers"),
    "capitals": [[title.upper() for title in HEADER], *([row[0], *map(str.upper, row[1:])] for row in ROWS)],
    "a title and empty rows": [["Platform workings, from Monday"], [], HEADER, [], *ROWS[:2], [""] * 7, *ROWS[2:]],
    "other orders": [row[::-1] for row in (HEADER, *ROWS[::-1])],
    "dashes": [HEADER, *([cell or "-" for cell in row] for row in ROWS)],
    "platforms in words": [HEADER, *([*row[:4], f"Gleis {row[4]}", *row[5:]] for row in ROWS)],
    "platforms as decimals": [HEADER, *([*row[:4], f"{row[4]}.0", *row[5:]] for row in ROWS)],
    "french times": [HEADER, *([cell.replace(":", "h") for cell in row] for row in ROWS)],
}


@pytest.mark.parametrize("form", TABLES)
def test_however_the_table_is_written_and_saved(tmp_path, form):
    clean, rows = read(tmp_path, CLEAN), TABLES[form]
    for content in (text(rows), text(rows, delimiter=";"), text(rows, delimiter="\t"), workbook(day=rows)):
        assert read(tmp_path, content) == clean


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_however_the_text_is_encoded(tmp_path, encoding):
    assert read(tmp_path, ENCODINGS[encoding](text(TABLES["french"])), encoding="cp1252") == read(tmp_path, CLEAN)


def test_a_workbook_may_hold_times_and_numbers(tmp_path):
    rows = [[time.fromisoformat(c) if ":" in c else int(c) if c.isdigit() else c for c in row] for row in ROWS]
    assert read(tmp_path, workbook("h:mm", day=[HEADER, *rows])) == read(tmp_path, CLEAN)


def test_a_clash_is_a_slip_that_names_both_rows(tmp_path):
    with pytest.warns(maeder.InputWarning, match=r"row 7: train X slips by .* platform-4 is taken by turns \(row 3\)"):
        hub = planned(read(tmp_path, CLEAN + "X,sprinter,east-1,09:25,4,09:26,west-1\n"))
    assert {slip.train for slip in hub.slips} == {"X"}


@pytest.mark.parametrize("seed", range(4))
def test_each_train_keeps_its_times_or_is_named(tmp_path, seed):
    chance, folder = random.Random(seed), (STATION, DRIVEN)[seed % 2]
    times = {f"T{n}": (start := 36000 + 60 * chance.randrange(90), start + 240) for n in range(14)}
    ends = ["west-1", "west-2", "east-1", "east-2"]
    rows = [
        [
            name,
            "sprinter",
            chance.choice(ends),
            format_time(a),
            chance.randint(1, 4),
            format_time(d),
            chance.choice(ends),
        ]
        for name, (a, d) in times.items()
    ]
    with warnings.catch_warnings(record=True, action="always") as said:
        hub = planned(read(tmp_path, text([HEADER, *rows]), folder), folder)
    for name, (arrival, departure) in times.items():
        movements = hub.route(name).movements
        late = max(movements[0].arrival - arrival, movements[-1].departure - departure)
        assert (late >= 1) == any(f"train {name} slips" in str(warning.message) for warning in said)


def test_six_columns_are_enough(tmp_path):
    bare = text([[row[0], *row[2:]] for row in (HEADER, *ROWS)])
    with pytest.warns(maeder.InputWarning, match=r"row 2 \(and 4 more\) gives no known stock, so 120 m"):
        assert planned(read(tmp_path, bare, rules=None)).route("ends").movements[0].arrival == at("10:20")
    rules = saved(tmp_path, '{"types": [{"name": "Default", "length": 90, "speed": 12}]}', "rules.json")
    assert {train.length for train in read(tmp_path, bare, rules=rules).trains} == {90}


def test_without_a_platform_column_trains_still_stop(tmp_path):
    timetable = read(tmp_path, text([[*row[:4], *row[5:]] for row in (HEADER, ROWS[0])]))
    assert planned(timetable).route("Zürich 1").movements[0].arrival == at("09:04")


def test_a_sheet_in_order_goes_on_past_midnight(tmp_path):
    night = CLEAN + "late,sprinter,west,23:58,1,00:02,east\nlater,sprinter,west,00:20,1,00:21,east\n"
    with pytest.warns(maeder.InputWarning, match="row 8, arrival: 00:20:00 is listed after 23:58:00"):
        trains = read(tmp_path, night).trains
    assert [train.movements[-1].start for train in trains[-2:]] == [at("24:02"), at("24:21")]


def test_a_sheet_of_movements_with_a_platform_column_stays_one(tmp_path):
    rows = [HEADER, ["1", "sprinter", "west-1", "", "2", "09:00", "platform-2"]]
    with pytest.warns(maeder.InputWarning, match="'platform' is not honoured"):
        (train,) = read(tmp_path, text(rows)).trains
    assert train.movements == (maeder.Movement("west-1A", "platform-2A", 32400),)


@pytest.mark.parametrize("title", ["platform", "track", "Gleis"])
@pytest.mark.parametrize("arrivals", [[], ["arrival", "", ""]])
def test_one_time_beside_a_platform_could_be_a_stop_a_pass_or_a_start(tmp_path, title, arrivals):
    rows = [
        ["train", "stock", "from", "to", "departure", title],
        ["1", "sprinter", "west-1", "east-1", "09:00", "2"],
        ["2", "sprinter", "east-2", "west-2", "23:59", "3"],
    ]
    sheet = text([[*row, *arrivals[k : k + 1]] for k, row in enumerate(rows)])
    with pytest.raises(maeder.InputError, match="row 2: with no arrival, train 1 could stop at platform-2 or pass it"):
        read(tmp_path, sheet)
    movements = read(tmp_path, sheet.replace(title, "notes"))
    assert [train.movements[0].start for train in movements.trains] == [at("09:00"), at("23:59")]


@pytest.mark.parametrize(
    "sheet",
    [
        "train,stock,from,arrival,platform,departure,to\n1,sprinter,west-1,pass,2,09:00,east-1\n",
        "train,stock,from,arrival,platform,departure,to\n1,sprinter,west-1,09:00,2,09:00,east-1\n",
        "train,stock,from,arrival,platform,departure,to\n1,sprinter,west-1,09:00,2,pass,east-1\n",
        "train,stock,from,arrival,platform,departure,to\n1,sprinter,,09:00,2,,\n",
    ],
)
def test_a_sheet_that_cannot_be_one_of_movements_has_its_times_at_the_platform(tmp_path, sheet):
    with warnings.catch_warnings(action="ignore"):
        (train,) = read(tmp_path, sheet).trains
    assert train.movements[0].start < parse_time("09:00", None)


@pytest.mark.parametrize(
    ("old", "new", "doubt"),
    [
        (",4,", ",4b,", "row 3, platform: '4b' is read as platform-4"),
        (",4,", ",,", "row 3, platform: it is empty"),
        ("09:07,east-1", "09:07,", "row 2, to: it is empty"),
        ("10:20,2,,", "19:20,2,06:00,west", "row 6, departure: it is read as the next day"),
        (",to\n", ",to,days\nX,sprinter,west,06:00,1,06:01,east,Sa\n", "the column 'days' is not honoured"),
        (",to\n", ",to,via\nX,sprinter,west,06:00,1,06:01,east,w2\n", "the column 'via' is not honoured"),
    ],
)
def test_what_is_assumed_is_said(tmp_path, old, new, doubt):
    with pytest.warns(maeder.InputWarning, match=doubt):
        read(tmp_path, CLEAN.replace(old, new))


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("09:07", "09:01", "row 2, departure: it is 3m before the arrival"),
        ("09:04", "9.04", "row 2, arrival: '9.04' could be seconds or a clock time"),
        (",4,", ",8/9,", "row 3, platform: unknown platform '8/9'"),
        (",4,", ",yard-4,", "row 3, platform: unknown platform 'yard-4'"),
        ("west-2,09:20", "Utrecht,09:20", "row 3, from: 'Utrecht' is not a track by which .* has west-1, west-2"),
        ("west-2,09:20", "yard-1,09:20", "row 3, from: 'yard-1' is not a track by which"),
        ("ends,", "turns,", "row 6: train turns is in row 3 too"),
        ("10:02", "", "row 5: it has neither an arrival nor a departure"),
        ("intercity", "freight", "row 2: train Zürich 1 cannot be placed: at 540 m it is too long for platform-2"),
    ],
)
def test_a_bad_row_is_refused_with_its_cell(tmp_path, old, new, cause):
    with pytest.raises(maeder.InputError, match=rf"day\.csv: {cause}"):
        read(tmp_path, CLEAN.replace(old, new))


def test_a_sheet_that_is_used_directly_is_as_one_that_was_imported(tmp_path):
    sheet = saved(tmp_path, text([HEADER, *ROWS[:2]]), "day.csv")
    (tmp_path / "day.rules.json").write_text(
        json.dumps({"types": json.loads((DRIVEN / "rules.json").read_text())["types"]})
    )
    assert command("timetable", sheet, DRIVEN / "layout.json", "-o", tmp_path / "placed.json").returncode == 0
    layout = maeder.read_layout(DRIVEN / "layout.json")

    direct, imported = (maeder.read_timetable(path, layout) for path in (sheet, tmp_path / "placed.json"))

    def choices(timetable):
        rules = timetable.following_headway, timetable.crossing_headway, timetable.signal_margin
        return rules, [[(m.alternatives, m.dwell) for m in train.movements] for train in timetable.trains]

    assert choices(direct) == choices(imported)
    assert (choices(direct)[0], all(train.movements[0].alternatives for train in direct.trains)) == ((60, 45, 35), True)
