"""`maeder simulate`, as a user runs it."""

import json
import os
import signal
import subprocess
import sys
import time

import psutil
import pytest

from maeder._cli.commands.simulate import _in_words
from maeder._simulation.outcomes import Answers, Comparison, Day, Run, Standstill
from maeder._simulation.troubles import Conditions
from maeder._simulation.workers import Experiment, simulate_days
from support.hubs import DRIVEN, EXAMPLES
from support.systems import command

FILES = DRIVEN / "layout.json", DRIVEN / "timetable.json"


@pytest.mark.parametrize("example", sorted(path.name for path in EXAMPLES.iterdir()))
def test_every_bundled_example_runs_with_no_options(example):
    result = command("simulate", EXAMPLES / example / "layout.json", EXAMPLES / example / "timetable.json")

    assert (result.returncode, result.stderr) == (0, "")
    for words in "10 days of", "without advice", "Time lost", "within 5 min", "got stuck", "refused", "route change":
        assert words in result.stdout


def test_the_json_has_the_totals_and_each_day():
    sheet = FILES[0], DRIVEN / "timetable.csv", "--rules", DRIVEN / "rules.json"

    document = json.loads(command("simulate", *sheet, "--days", 2, "--policy", "knock-on", "--json").stdout)

    settings, ways = ["trains", "seed", "mean_delay", "drivers", "policy"], ["without_advice", "with_advice"]
    totals = ["days_compared", *ways, "reports", "refused_reports", "conflicts", "route_changes", "days"]
    assert list(document) == settings + totals
    assert list(document["with_advice"]) == ["time_lost", "within_minutes", "stuck_days"]
    first, second = document["days"]
    assert list(first) == ["day", *ways, "reports", "refusals", "conflicts", "route_changes"]
    assert list(first["without_advice"]) == ["time_lost", "within_minutes", "stuck"]
    assert (document["policy"], document["reports"]) == ("knock-on", first["reports"] + second["reports"])


def test_with_no_troubles_every_train_is_punctual():
    calm = "--days", 1, "--mean-delay", 0, "--drivers", "perfect", "--json"

    document = json.loads(command("simulate", *FILES, *calm).stdout)

    assert [document[way]["within_minutes"]["1"] for way in ("without_advice", "with_advice")] == [1, 1]


def test_a_seed_gives_the_same_days_on_any_number_of_cores(station):
    def days(seed, cores):
        experiment = Experiment(*station, (), "least-delay", Conditions(seed, 240, False))
        return simulate_days(experiment, 3, cores, lambda done, count: None).days

    one, three, other = days(1, 1), days(1, 3), days(2, 1)

    assert one == three != other
    assert one[0].runs != one[1].runs


@pytest.mark.parametrize(("name", "start"), [("days.png", b"\x89PNG"), ("days.svg", b"<?xml")])
def test_the_chart_is_written(tmp_path, name, start):
    assert command("simulate", *FILES, "--days", 1, "-o", tmp_path / name).returncode == 0
    assert (tmp_path / name).read_bytes().startswith(start)


def test_the_text_hides_no_stuck_day_and_no_refusal():
    runs = {"without_advice": Run(None, 60, (0,)), "with_advice": Run(Standstill(3600, ("a", "b")))}

    text = "\n".join(_in_words(Comparison([Day(1, runs, Answers(9, ["no such part"], 2, 1))]), None))

    assert "got 9 reports and refused 1. It listed 2 conflicts and made 1 route change." in text
    assert "The first refusal: no such part" in text
    assert "Day 1 got stuck with advice at 01:00:00: a, b." in text


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([*FILES, "--days", 0], "--days"),
        ([*FILES, "--mean-delay", "soon"], "not a duration"),
        ([*FILES, "--mean-delay", "-1m"], "from 0 to 1h"),
        ([*FILES, "-o", "days.pdf"], "must end in .svg or .png"),
        ([*FILES, "-o", "missing/days.png"], "cannot be written"),
        ([FILES[0], "missing.json"], "missing.json"),
        ([FILES[0], "empty.json"], "no trains"),
    ],
)
def test_bad_input_gets_a_clear_error(tmp_path, arguments, message):
    (tmp_path / "empty.json").write_text('{"types": [], "trains": []}')

    result = command("simulate", *arguments, cwd=tmp_path)

    assert (result.returncode, result.stdout, message in result.stderr) == (2, "", True), result.stderr


def test_ctrl_c_ends_the_command_and_its_workers_quietly():
    line = [sys.executable, "-m", "maeder", "simulate", *FILES, "--days", "5000"]
    with subprocess.Popen(line, stdout=subprocess.PIPE, stderr=subprocess.PIPE, start_new_session=True) as running:
        while len(children := psutil.Process(running.pid).children()) < 2:  # the first only tracks resources
            time.sleep(0.02)

        os.killpg(running.pid, signal.SIGINT)

        output, errors = running.communicate(timeout=30)
    assert (running.returncode, output, errors.strip()) == (130, b"", b"")
    _, left = psutil.wait_procs(children, timeout=2)
    assert all(child.status() == psutil.STATUS_ZOMBIE for child in left)
