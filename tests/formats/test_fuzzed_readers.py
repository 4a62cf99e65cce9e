"""Every reader of our own, on seeded damage: it gives a result or a clear error, within a cap on time and memory."""

import json
import multiprocessing
import random
import resource
import warnings
from contextlib import suppress
from datetime import date
from pathlib import Path

import psutil
import pytest

import maeder
from maeder._formats.displib import read_problem
from maeder._formats.events.event_files import read_events
from maeder._gtfs.feed import feeds_in
from maeder._gtfs.services import feed_calendar
from maeder._gtfs.station_day import RAIL, read_station_day
from maeder._osm.conversion import convert
from support.downloads import TABLES, save_feed, trip
from support.hubs import DRIVEN
from support.maps import through_station
from support.mutations import mutate, mutate_document

_SECONDS, _MORE_BYTES, _TRIES = 120, 2**30, 150
LAYOUT = maeder.read_layout(DRIVEN / "layout.json")
SHEET = "train,from,arrival,platform,departure,to,formed by,waits for\n"
SHEET += "A,west,7:10,2,,,,\nB,,,2,7:25,west,A,\nC,east,7:11,3,7:14,west,,A\n"
TRIP = trip("a", "W 7:00, M1 7:10 7:12, E 7:30")
OPERATIONS = [
    {"start_ub": 0, "min_duration": 5, "resources": [{"resource": "r"}], "successors": [1]},
    {"min_duration": 0, "successors": []},
]
PROBLEM = {"trains": [OPERATIONS] * 2, "objective": [{"type": "op_delay", "train": 0, "operation": 1, "coeff": 1}]}


def read_sheet(path):
    maeder.read_timetable(path, LAYOUT, rules=DRIVEN / "rules.json")


def read_feed(path):
    feeds = feeds_in(path)
    read_station_day(feeds, ["Middleton"], feed_calendar(feeds[0], date(2026, 3, 10), None), RAIL)


def read_table(name):
    return lambda path: read_feed(save_feed(path.with_suffix(".zip"), TRIP, **{name: path.read_bytes()}))


def read_map(path):
    convert(path, None, None, 1500, lambda stage: None)


READERS = {
    "station sheet": (SHEET, read_sheet),
    "sheet of movements": ((DRIVEN / "timetable.csv").read_text(), read_sheet),
    "rules": (
        json.loads((DRIVEN / "rules.json").read_text()),
        lambda p: maeder.read_timetable(DRIVEN / "timetable.csv", LAYOUT, rules=p),
    ),
    "events": ((DRIVEN / "events.jsonl").read_text(), lambda path: list(read_events(path, None))),
    "map in XML": (through_station().xml(), read_map),
    "map in JSON": (json.loads(through_station().json()), read_map),
    "zip": (None, read_feed),
    **{name: (TABLES[f"{name}.txt"], read_table(name)) for name in ("agency", "stops", "calendar")},
    "stop_times": (
        "trip_id,stop_id,stop_sequence,arrival_time,departure_time,pickup_type,x\n" + TRIP[1],
        read_table("stop_times"),
    ),
    "DISPLIB": (PROBLEM, read_problem),
}


def fuzz(name, folder):
    most = psutil.Process().memory_info().vms + _MORE_BYTES
    resource.setrlimit(resource.RLIMIT_AS, (most, most))
    warnings.simplefilter("ignore")
    (sample, read), rng, path = READERS[name], random.Random(name), Path(folder, "input")
    sample = save_feed(path, TRIP).read_bytes() if sample is None else sample
    refused = _TRIES
    for _ in range(_TRIES):
        if isinstance(sample, dict):
            path.write_text(json.dumps(mutate_document(rng, sample)))
        else:
            path.write_bytes(mutate(rng, sample if isinstance(sample, bytes) else sample.encode()))
        with suppress(maeder.InputError):
            read(path)
            refused -= 1
    assert refused < _TRIES, "no input was read, so the sample itself is wrong"


@pytest.mark.parametrize("name", READERS)
def test_damaged_input_ends_in_a_result_or_a_clear_error(name, tmp_path):
    process = multiprocessing.get_context("fork").Process(target=fuzz, args=(name, tmp_path))
    process.start()
    process.join(_SECONDS)
    process.kill()
    assert process.exitcode == 0
