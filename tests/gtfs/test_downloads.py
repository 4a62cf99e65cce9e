"""Static feeds as they are really packed, saved and written."""

import io
import zipfile
from datetime import date

import pytest

import maeder
from maeder._gtfs.feed import feeds_in
from maeder._gtfs.services import feed_calendar
from maeder._gtfs.station_day import RAIL, read_station_day
from support.downloads import TABLES, save_feed, trip

THROUGH = trip("a", "W 7:00, M1 7:10 7:12, E 7:30")


def calls(path, *names, day=date(2026, 3, 10), encoding=None):
    feeds = feeds_in(path, encoding)
    found = read_station_day(feeds, names or ["Middleton"], feed_calendar(feeds[0], day, None), RAIL)
    return [(call.trip.id, call.platform, call.time) for call in found.calls]


def tables(*trips):
    with zipfile.ZipFile(save_feed(io.BytesIO(), *trips)) as archive:
        return {name: archive.read(name).decode() for name in archive.namelist()}


def zipped(files):
    with zipfile.ZipFile(data := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return data.getvalue()


@pytest.fixture
def packed(tmp_path):
    def pack(files):
        (tmp_path / "feed.zip").write_bytes(zipped(files))
        return tmp_path / "feed.zip"

    return pack


SAVINGS = {
    "semicolons": lambda name, text: (name, "sep=;\n" + text.replace(",", ";")),
    "tabs and UTF-16": lambda name, text: (name, text.replace(",", "\t").encode("utf-16")),
    "capitals": lambda name, text: (name.upper(), text.partition("\n")[0].upper() + "\n" + text.partition("\n")[2]),
    "empty rows": lambda name, text: (name, "\n,,\n" + text.replace("\n", "\r\n,,,\r\n\r\n")),
    "a folder in a folder": lambda name, text: (f"export/gtfs/{name}", text),
    "every row twice": lambda name, text: (name, text + text.partition("\n")[2]),
}


@pytest.mark.parametrize("saving", SAVINGS)
def test_tables_are_read_however_they_were_saved(packed, saving):
    assert calls(packed(dict(SAVINGS[saving](*table) for table in tables(THROUGH).items()))) == [("a", "1", 25_920)]


def test_a_code_page_is_guessed_with_a_warning_or_named(packed):
    def saved_as(encoding, name):
        return packed(
            {file: text.replace("Middleton", name).encode(encoding) for file, text in tables(THROUGH).items()}
        )

    with pytest.warns(maeder.InputWarning, match="Windows-1252"):
        assert calls(saved_as("cp1252", "Mühlhöfen"), "Mühlhöfen")
    assert calls(saved_as("cp1250", "Řevnice"), "Řevnice", encoding="cp1250")


def test_all_feeds_of_a_download_are_read(packed):
    later, bus = tables(trip("b", "W 8:00, M2 8:10, E 8:30")), tables(trip("c", "W 9:00, M2 9:10, E 9:30", route="bus"))
    folders = {f"{n}/{name}": text for n, own in enumerate((tables(THROUGH), later)) for name, text in own.items()}
    zips = {"1/bus.zip": zipped(bus), "2/rail.zip": zipped(tables(THROUGH)), "3.zip": zipped({"x.zip": zipped(later)})}

    assert calls(packed(folders)) == calls(packed(zips)) == [("a", "1", 25_920), ("b", "2", 29_400)]


def test_platforms_without_a_parent_are_one_station(tmp_path):
    stops = "stop_id,stop_name\nW,Weston\nE,Easton\nM1,Middleton Gleis 1\nM2,Middleton (Gl. 2)\n"
    path = save_feed(tmp_path / "f.zip", THROUGH, trip("b", "W 8:00, M2 8:10, E 8:30"), stops=stops)

    assert calls(path) == calls(path, "M1", "M2") == [("a", "1", 25_920), ("b", "2", 29_400)]


def test_times_that_wrap_at_midnight_go_on_into_the_next_day(tmp_path):
    path = save_feed(tmp_path / "f.zip", trip("a", "W 23:50, M1 0:10, E 0:30", service="weekend"))
    assert calls(path, day=date(2026, 3, 14)) == [("a", "1", 87_000)]


@pytest.mark.parametrize("day", [date(2026, 10, 25), date(2026, 3, 29)])
def test_a_night_with_a_clock_change_begins_at_midnight_on_the_station_clock(tmp_path, day):
    saturdays = TABLES["calendar.txt"].replace("0,0,0,0,0,1,1", "0,0,0,0,0,1,0")
    times = {"before": "W 23:00, M1 23:40, E 23:55", "after": "W 24:00, M1 24:20, E 24:40"}
    trips = (trip(name, stops, service="weekend") for name, stops in times.items())
    path = save_feed(tmp_path / "f.zip", *trips, calendar=saturdays)

    assert [name for name, _, _ in calls(path, day=day)] == ["after"]


@pytest.mark.parametrize("excess", ["," * 70_000, '"a\n",' * 20_000], ids=["one line", "quoted lines"])
def test_a_row_past_the_limit_is_refused(packed, excess):
    files = tables(THROUGH)
    with pytest.raises(maeder.InputError, match=r"stop_times\.txt: line \d+ is too long"):
        calls(packed(files | {"stop_times.txt": files["stop_times.txt"] + excess}))
