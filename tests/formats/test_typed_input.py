"""Values that can be read in two ways are refused, or named in a warning."""

import json
import subprocess
import sys
from datetime import time

import pytest

import maeder
from maeder._formats.layout_json import layout_json
from maeder._model.clock import parse_duration, parse_time
from support.hubs import STATION, draw, loop
from support.saving import saved
from support.sheets import text, workbook

pytestmark = pytest.mark.filterwarnings("error::maeder.InputWarning")

HEADER = ["train", "length", "speed", "from", "to", "departure"]


def read(folder, content, layout=None):
    return maeder.read_timetable(saved(folder, content, "day"), layout or loop()).trains


def runs(*starts, speed=10):
    return text([HEADER, *([f"T{n}", 50, speed, "W", "E", start] for n, start in enumerate(starts))])


def json_runs(*starts):
    movements = [{"startLocation": "WA", "endLocation": "EA", "startTime": start} for start in starts]
    trains = [{"trainNumber": n, "length": 50, "speed": 10, "movements": [m]} for n, m in enumerate(movements)]
    return json.dumps({"headwayFollowing": 20, "headwayCrossing": 20, "walkingSpeed": 1, "trains": trains})


def command(*arguments, check=True):
    line = [sys.executable, "-m", "maeder", *map(str, arguments)]
    return subprocess.run(line, capture_output=True, text=True, check=check)


@pytest.mark.parametrize("platform", ["7", "07", "Spoor 7", "platform 7", "7A"])
def test_movements_take_local_titles_and_platform_numbers(tmp_path, platform):
    sheet = f"Trein;Lengte;Snelheid (km/u);Van;Naar;Vertrek\n1;50;36;W;{platform};8u15\n"
    (train,) = read(tmp_path, sheet, draw("W platform-7 E", stops="platform-7"))
    assert (train.speed, train.movements) == (10, (maeder.Movement("WA", "platform-7A", 29700),))


def test_a_number_means_the_platform_and_not_another_track(tmp_path):
    (train,) = read(tmp_path, runs("08:00").replace(",E,", ",7,"), draw("W platform-7 track-7 E"))
    assert train.movements[0].goal == "platform-7A"


def test_a_number_that_fits_two_tracks_is_refused(tmp_path):
    with pytest.raises(maeder.InputError, match="row 2: '7' could be 'gleis-7' or 'track-7'"):
        read(tmp_path, runs("08:00").replace(",E,", ",7,"), draw("W gleis-7 track-7 E"))


def test_a_second_word_for_a_column_gives_way(tmp_path):
    with pytest.warns(maeder.InputWarning, match="'Richtung' is not honoured"):
        (train,) = read(tmp_path, text([["Richtung", *HEADER], ["Bonn", 1, 50, 10, "W", "E", "08:00"]]))
    assert train.movements[0].goal == "EA"


@pytest.mark.parametrize("written", [runs, json_runs])
def test_times_that_may_mean_something_else(tmp_path, written):
    with pytest.raises(maeder.InputError, match=r"01:05:00 is listed after 22:40:00.* 25:05:00"):
        read(tmp_path, written("22:40", "01:05"))
    with pytest.raises(maeder.InputError, match=r"915 could be .*9:15"):
        read(tmp_path, written("915", "2130"))
    with pytest.raises(maeder.InputError, match="'0915' could be seconds or a clock time"):
        read(tmp_path, written("0915"))
    for plain in (("22:40", "25:05"), ("22:40", "06:05"), ("915", "2170"), ("81600", "3990")):
        assert len(read(tmp_path, written(*plain))) == 2


def test_a_dwell_is_as_ambiguous_as_the_workbook_shows_it(tmp_path):
    def dwell(shown_as, value, title="dwell"):
        book = workbook(shown_as, day=[[*HEADER, title], [1, 50, 10, "W", "E", time(8), value]])
        return read(tmp_path, book)[0].movements[0].dwell

    with pytest.raises(maeder.InputError, match="row 2, dwell: '2:15' could be hours or minutes"):
        dwell("hh:mm", time(2, 15))
    with pytest.raises(maeder.InputError, match="row 2, dwell: '0:45' could be hours or minutes"):
        dwell("h:mm", time(0, 45))
    assert dwell("mm:ss", time(0, 2, 15)) == dwell("h:mm", time(2, 15), "dwell (mm:ss)") == 135
    assert dwell("h:mm:ss", time(2, 15)) == dwell("h:mm", time(2, 15), "dwell (hh:mm)") == 8100


@pytest.mark.parametrize("speed", [80, 100, 160])
def test_a_speed_that_looks_like_kilometres_an_hour(tmp_path, speed):
    said = f"train 'T0' has a speed of {speed} m/s"
    with pytest.raises(maeder.InputError, match=said) if speed > 100 else pytest.warns(maeder.InputWarning, match=said):
        read(tmp_path, runs("08:00", speed=speed))
    assert read(tmp_path, runs("08:00", speed=f"{speed} km/h"))[0].speed == pytest.approx(speed / 3.6)


def test_an_events_time_that_may_be_seconds_or_a_clock_time_is_refused(tmp_path):
    starts = ["0815", "8.15", 815, 29700, "01:00"]
    events = "\n".join(json.dumps({"type": "close", "part": "4", "start": start, "end": "+1m"}) for start in starts)
    result = command("replay", STATION / "layout.json", STATION / "timetable.json", saved(tmp_path, events), "--json")
    decisions = list(map(json.loads, result.stdout.splitlines()))
    assert [decision["status"] for decision in decisions] == ["rejected"] * 3 + ["closed"] * 2
    assert "'0815' could be seconds or a clock time" in decisions[0]["reason"]
    assert all("could be the clock time 08:15" in decision["reason"] for decision in decisions[1:3])


def test_commands_name_the_open_ends_beside_clean_json(tmp_path, running, hub_name):
    layout = saved(tmp_path, json.dumps(layout_json(loop())), "layout.json")
    files, remote = [layout, saved(tmp_path, runs("08:00"), "day.csv")], ["--server", running.grpc, "--hub", hub_name]
    for arguments in (["plan", *files], ["publish", *files, *remote], ["generate", layout, "--trains", 1]):
        result = command(*arguments, "--json")
        assert json.loads(result.stdout)
        assert "ends taken as open: W, E;" in result.stderr
    assert "1130 could be the clock time 11:30" in command("close", "P", "--from", "1130", *remote, check=False).stderr


@pytest.mark.parametrize("written", ["1,200", "+1,200", "1,200s", "1,200 min"])
def test_a_duration_that_could_be_thousands_is_refused(written):
    with pytest.raises(maeder.InputError, match="could be a decimal or thousands"):
        parse_duration(written)


def test_a_clock_may_have_milliseconds_after_a_comma():
    assert (parse_duration("0:01:15,250"), parse_time("07:00:15,250", None)) == (75.25, 25215.25)


@pytest.mark.parametrize("unit", ["hh:mm", "mm:ss"])
def test_a_dwell_in_two_parts_takes_no_bare_number_but_zero(tmp_path, unit):
    def dwell(cell):
        sheet = text([[*HEADER, f"dwell ({unit})"], ["1", 50, 10, "W", "E", "07:00", cell]])
        return read(tmp_path, sheet)[0].movements[0].dwell

    assert dwell("0") == 0
    with pytest.raises(maeder.InputError, match="write it like 1:30"):
        dwell("2")


@pytest.mark.parametrize("marked", [(0, 1), (0, 3), (1, 2)])
def test_two_ditto_marks_do_not_swallow_the_rows_between_them(tmp_path, marked):
    rows = (f"T{n},50,10,W,E,07:{n}0," + '"' * (n in marked) for n in range(4))
    with pytest.raises(maeder.InputError, match=f"row {marked[0] + 2}: not valid CSV: .* to row {marked[1] + 2}"):
        read(tmp_path, "\n".join([",".join([*HEADER, "notes"]), *rows]))


def test_a_note_may_have_several_lines(tmp_path):
    sheet = text([[*HEADER, "notes"], ["1", 50, 10, "W", "E", "07:00", "on Monday, Tuesday\nand, if wet, Friday"]])
    assert len(read(tmp_path, sheet)) == 1


@pytest.mark.parametrize(
    ("fields", "warning"),
    [
        ({"types": [{"name": "a", "length": 9, "speed": 9, "accelaration": 1}]}, r"'accelaration' .* \(types\[0\]\)"),
        ({"signalMargn": 0}, "'signalMargn' is not honoured"),
    ],
)
def test_a_misspelt_rule_gets_a_warning(tmp_path, fields, warning):
    with pytest.warns(maeder.InputWarning, match=warning):
        read(tmp_path, json.dumps(json.loads(json_runs("07:00")) | fields))
