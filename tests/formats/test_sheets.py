"""Timetables as CSV and xlsx."""

import csv
from datetime import datetime, time, timedelta

import pytest

import maeder
from maeder import Movement, Train
from support.hubs import STATION, draw, loop
from support.saving import ENCODINGS, saved
from support.sheets import text, workbook

HEADER = ["train", "length", "speed", "from", "to", "departure", "dwell"]
ROWS = [
    ["Zürich 1", "50.5", "10", "W", "P", "07:42", ""],
    ["Zürich 1", "50.5", "10", "P", "E", "07:45:30", "60"],
    ["2", "80", "12.5", "E", "W", "24:10", ""],
]
TRAINS = (
    Train("Zürich 1", 50.5, 10, (Movement("WA", "PA", 27720), Movement("PA", "EA", 27930, dwell=60))),
    Train("2", 80, 12.5, (Movement("EB", "WB", 87000),)),
)


CLEAN = text([HEADER, *ROWS])


def read(folder, content, layout=None, **options):
    return maeder.read_timetable(saved(folder, content, "day.csv"), layout or loop(), **options)


def test_the_bundled_csv_gives_the_same_plan_as_its_json_twin(station):
    layout, twin = station
    sheet = maeder.read_timetable(STATION / "timetable.csv", layout, rules=STATION / "rules.json")
    assert maeder.Hub(layout, sheet).view() == maeder.Hub(layout, twin).view()


@pytest.mark.filterwarnings("ignore:.*read as Windows-1252")
@pytest.mark.parametrize("encoding", ENCODINGS)
def test_however_the_text_is_encoded(tmp_path, encoding):
    assert read(tmp_path, ENCODINGS[encoding](CLEAN)).trains == TRAINS


FORMS = {
    "semicolons and decimal commas": text([HEADER, *ROWS], delimiter=";").replace(".", ","),
    "tabs": text([HEADER, *ROWS], delimiter="\t"),
    "excel's sep line": "sep=;\n" + text([HEADER, *ROWS], delimiter=";"),
    "a title": "Timetable, winter; from Monday\n,,,\n" + CLEAN,
    "empty rows": CLEAN.replace("\n", "\n,,,,,,\n"),
    "everything in quotes": text([HEADER, *ROWS], quoting=csv.QUOTE_ALL),
    "quoted decimal commas": CLEAN.replace("50.5", '"50,5"'),
    "stray spaces": CLEAN.replace(",", " ,\u00a0"),
    "other titles": CLEAN.replace(
        ",".join(HEADER), "Train No.,LENGTH (m),Speed [m/s],Origin,Destination,Dep,Min dwell"
    ),
    "other column order": text([row[::-1] for row in (HEADER, *ROWS)]),
    "other row order": text([HEADER, *ROWS[1::-1], ROWS[2]]),
    "empty columns around": text([["", *row, "", ""] for row in (HEADER, *ROWS)]),
    "short rows": CLEAN.replace(",\n", "\n"),
    "the header again on each page": text([HEADER, *ROWS[:2], HEADER, ROWS[2]]),
    "the train only on its first row": CLEAN.replace("Zürich 1,50.5,10,P", ",,,P"),
    "comments": "# made by hand\n" + CLEAN + "# the end\n",
    "text kept as text": CLEAN.replace("\n2,", '\n"=""2""",'),
    "tracks in lower case": CLEAN.replace(",P,", ", p ,").replace(",W,", ",w,"),
    "units in the cells": CLEAN.replace(",10,", ",36 km/h,").replace(",60", ",1m").replace(",80,", ",80 m,"),
    "other clock times": CLEAN.replace("07:42", "7:42 AM").replace("07:45:30", "T07:45:30.0"),
    "seconds": CLEAN.replace("07:42", "27720").replace("07:45:30", "27930").replace("24:10", "87000"),
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("form", FORMS)
def test_however_the_table_is_written(tmp_path, form):
    assert read(tmp_path, FORMS[form]).trains == TRAINS


def typed(first, second, third):
    return [
        HEADER,
        ["Zürich 1", 50.5, 10, "W", "P", first, None],
        ["Zürich 1", 50.5, 10, "P", "E", second, time(0, 1)],
        [2, 80, 12.5, "E", "W", third, None],
    ]


WORKBOOKS = {
    "text cells": {"day": [HEADER, *ROWS]},
    "typed cells": {"day": typed(time(7, 42), time(7, 45, 30), timedelta(hours=24, minutes=10))},
    "a time past midnight as a date": {"day": typed("07:42", "07:45:30", datetime.fromisoformat("1900-01-01 00:10"))},
    "a title, gaps and a margin": {
        "day": [["Winter"], [], *([None, *row] for row in (HEADER, ROWS[0], [], *ROWS[1:]))]
    },
    "a cover sheet": {"about": [["Made in December"]], "day": [HEADER, *ROWS]},
}


@pytest.mark.parametrize("form", WORKBOOKS)
def test_however_the_workbook_is_made(tmp_path, form):
    assert read(tmp_path, workbook(**WORKBOOKS[form])).trains == TRAINS


def test_of_two_sheets_one_must_be_named(tmp_path):
    book = workbook(weekday=[HEADER, *ROWS], sunday=[HEADER, ROWS[2]])
    with pytest.raises(maeder.InputError, match="'weekday', 'sunday' all hold timetables; --sheet"):
        read(tmp_path, book)
    assert read(tmp_path, book, sheet="sunday").trains == TRAINS[1:]


def test_a_guessed_code_page_is_said_and_another_can_be_named(tmp_path):
    polish = CLEAN.replace("Zürich", "Łódź").encode("cp1250")
    with pytest.warns(maeder.InputWarning, match="line 2 is not UTF-8"):
        read(tmp_path, CLEAN.encode("cp1252"))
    assert read(tmp_path, polish, encoding="cp1250").trains[0].name == "Łódź 1"


def test_a_later_row_may_pass_midnight(tmp_path):
    night = CLEAN.replace("07:42", "23:58").replace("07:45:30", "00:03")
    assert [movement.start for movement in read(tmp_path, night).trains[0].movements] == [86280, 86580]


def test_real_times_need_the_calendar(tmp_path):
    dated = CLEAN.replace("07:42", "2024-03-31T05:42:00Z")
    assert read(tmp_path, dated, service_date="2024-03-31", time_zone="Europe/Amsterdam").trains == TRAINS
    with pytest.raises(maeder.InputError, match=r"row 2, departure: .* has no service date"):
        read(tmp_path, dated)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (CLEAN.replace(",80,", ',"1,080",'), "row 4: '1,080' could be a decimal or thousands"),
        (CLEAN.replace("07:42", "7.42"), "row 2, departure: '7.42' could be seconds or a clock time"),
        (CLEAN.replace("07:42", "0742"), "could be seconds or a clock time"),
        (CLEAN.replace(",60", ",1:00"), "row 3, dwell: '1:00' could be hours or minutes"),
        (CLEAN.replace("12.5", "12,5,5"), "row 4: it has more cells than the header"),
        (CLEAN.replace("\n2,", '\n"2,'), "row 4: not valid CSV"),
        (CLEAN.replace("speed", "speed (mph)"), "the column 'speed \\(mph\\)' has an unknown unit"),
        (CLEAN.replace("dwell", "start"), "the columns 'departure' and 'start' mean the same"),
        (CLEAN.replace("from", "whence"), "no column 'from'"),
        (CLEAN.replace("50.5,10,P", "60,10,P"), "row 3: train Zürich 1 has another length"),
        ("", "its header has nothing"),
        (b"\xd0\xcf\x11\xe0" + bytes(100), "old or locked Excel file"),
        (workbook(day=[HEADER, *ROWS])[:900], "not an xlsx workbook that can be read"),
        (workbook(day=typed(0.32083, "07:45", "08:00")), "could be seconds or a clock time"),
        (workbook(day=[HEADER, [1, 50, 10, time(4, 1), "E", "07:00"]]), "turned this name into a date or time"),
    ],
    ids=lambda value: value if isinstance(value, str) and "\n" not in value else "",
)
def test_what_is_ambiguous_or_broken_is_refused_with_its_cause(tmp_path, content, cause):
    with pytest.raises(maeder.InputError, match=rf"day\.csv: .*{cause}"):
        read(tmp_path, content)


def test_all_faults_come_together_each_with_its_row(tmp_path):
    rows = [HEADER, [1, 50, 10, "W", "PP", "07:00"], [2, "long", 10, "W", "P", "7h"], [3, 500, 10, "W", "P", "08:00"]]
    with pytest.raises(maeder.InputError) as caught:
        read(tmp_path, text(rows))
    assert sorted(fault.partition("day.csv: ")[2].split(";")[0] for fault in caught.value.faults) == [
        "row 2: unknown track 'PP'",
        "row 3, departure: '7h' is not a time",
        "row 3: 'long' is not a number",
        "row 4: train 3 (500 m) is too long for P (100 m)",
    ]
    assert "did you mean 'P'?" in str(caught.value)


def test_a_column_that_is_not_honoured_gives_a_warning(tmp_path):
    with pytest.warns(maeder.InputWarning, match="'dwel' is not honoured; did you mean 'dwell'"):
        read(tmp_path, CLEAN.replace("dwell", "dwel"))


def test_a_sheet_with_no_rows_gives_a_warning(tmp_path):
    with pytest.warns(maeder.InputWarning, match="has no trains"):
        read(tmp_path, text([HEADER]))


def test_case_matters_only_where_names_collide(tmp_path):
    layout, sheet = draw("W s1 Up s2 E", "s1 UP s2", stops="Up UP"), text([HEADER, ROWS[0]])
    assert read(tmp_path, sheet.replace(",P,", ",UP,"), layout).trains[0].movements[0].goal == "UPA"
    with pytest.raises(maeder.InputError, match="'up' could be 'Up' or 'UP'"):
        read(tmp_path, sheet.replace(",P,", ",up,"), layout)


def test_via_tracks_and_alternatives_are_honoured(tmp_path):
    rows = [[*HEADER[:6], "via", "alternative platforms"], [1, 50, 10, "W", "E", "07:00", "q"], [*ROWS[0][:6], "", "Q"]]
    trains = read(tmp_path, text(rows))
    assert trains.trains[1].movements[0].alternatives == ("QA",)
    assert "Q" in [step.part for step in maeder.Hub(loop(), trains).route("1").movements[0].steps]


def test_options_beat_the_rules_file_which_beats_the_defaults(tmp_path):
    rules = saved(tmp_path, '{"headwayFollowing": "2m", "headwayCrossing": 30}')
    trains = read(tmp_path, CLEAN, rules=rules, crossing_headway=45)
    assert (trains.following_headway, trains.crossing_headway, trains.walking_speed) == (120, 45, 1.4)
