"""The command line, on files and against a running hub."""

import json
import os
import pty
import shlex
import subprocess
import sys
from contextlib import suppress

import pytest

from maeder._cli.main import maeder as root
from maeder_delay_gateway.__main__ import gateway
from maeder_interval_builder.__main__ import builder
from maeder_planner.__main__ import planner
from support.downloads import save_downloads
from support.feeds import feed
from support.hubs import STATION
from support.maps import through_station
from support.saving import saved
from support.systems import command

FILES = [STATION / "layout.json", STATION / "timetable.json"]
RUN_UNTIL_STOPPED = ("demo", "up", "view")


def answers(*arguments):
    result = command(*arguments, "--json")
    assert result.returncode == 0, result.stderr
    return [json.loads(line) for line in result.stdout.splitlines()]


def examples_of(each):
    return [shlex.split(line) for line in each.epilog.splitlines() if line.startswith("  maeder")]


def test_every_help_has_an_example():
    for each in (root, *root.commands.values(), gateway, builder, planner):
        assert examples_of(each), each.name
    assert "Example" in command("delay", "--help").stdout


@pytest.mark.parametrize("name", sorted(root.commands.keys() - {*RUN_UNTIL_STOPPED, "example", "import"}))
def test_the_examples_in_the_help_work(tmp_path, running, client, hub_name, name):
    settings = {"SERVER": running.grpc, "HUB": hub_name, "NATS": running.broker.urls, "METRICS_LISTEN": "127.0.0.1:0"}
    where = {"cwd": tmp_path, "env": os.environ | {f"MAEDER_{key}": value for key, value in settings.items()}}
    (tmp_path / "station").symlink_to(STATION)
    saved(tmp_path, feed(delay=60).SerializeToString(), "trip-updates.pb")
    saved(tmp_path, through_station().xml(), "map.osm")
    save_downloads(tmp_path)
    saved(tmp_path, "train,stock,from,arrival,platform,departure,to\nA,sprinter,west,7:10,3,7:12,east", "trains.csv")
    operations = [{"min_duration": 5, "successors": [1], "start_ub": 0}, {"min_duration": 0, "successors": []}]
    saved(tmp_path, json.dumps({"trains": [operations], "objective": []}), "problem.json")
    if name in ("swap", "drop"):
        driven = STATION.parent / "driven"
        assert command("publish", driven / "layout.json", driven / "timetable.json", **where).returncode == 0
    if name == "undo":
        assert command("delay", "IC-3021", "--movement", "0", "--delay", "4m", **where).returncode == 0
    if name == "delete":
        assert command("publish", *FILES, "--hub", "restored", **where).returncode == 0
    if name == "check":
        saved(tmp_path, command("plan", *FILES, "--json").stdout, "plan.json")
    for _, *arguments in examples_of(root.commands[name]):
        result = command(*arguments, **where)
        assert result.returncode == 0, result.stderr
        if "-o" in arguments:
            assert (tmp_path / arguments[arguments.index("-o") + 1]).stat().st_size


def test_check_exits_with_1_on_a_conflict(tmp_path):
    [plan] = answers("plan", *FILES)
    trains = {train["train"]: train for train in plan["trains"]}
    for movement in trains["IC-3019"]["movements"]:
        movement["arrival"] += 300
        for step in movement["steps"]:
            step["at"] += 300
    result = command("check", *FILES, saved(tmp_path, json.dumps(plan)))
    assert (result.returncode, "on west-2 at 06:43:00" in result.stdout) == (1, True)


def test_bad_input_exits_with_2_and_names_the_file_the_place_and_the_cause(tmp_path):
    sheet = saved(tmp_path, "train,length,speed,from,to,departure\n1,50,10,west-2,platfrom-1,07:00\n", "day.csv")
    result = command("plan", FILES[0], sheet, "--json")
    assert (result.returncode, result.stdout) == (2, "")
    assert result.stderr.startswith(f"error: {sheet}: row 2: unknown track 'platfrom-1'; did you mean 'platform-1'")


def test_a_system_that_is_not_there_exits_with_1(unused_address):
    for arguments in (["show", "--server", unused_address], ["demo", "--nats", unused_address]):
        result = command(*arguments)
        assert (result.returncode, unused_address in result.stderr, "Traceback" in result.stderr) == (1, True, False)


def test_replay_decides_the_same_by_table_by_search_and_through_the_services(tmp_path):
    lines = (STATION / "events.jsonl").read_text().splitlines()
    events = saved(tmp_path, "\n".join([lines[0], lines[0], '{"train": "nobody", "delay": 1}', "{", *lines[1:]]))
    papers_rule = "--policy", "late-train"

    table, search, live = (
        [(d["status"], d["version"], d["plans"]) for d in answers("replay", *FILES, events, *papers_rule, *flags)]
        for flags in ([], ["--engine", "search"], ["--live"])
    )
    assert table == search == live
    statuses = ["rerouted", "ignored", "rejected", "rejected", "rerouted", "rerouted", "no_safe_plan"]
    assert [status for status, _, _ in table] == statuses


def test_a_delay_is_previewed_committed_once_and_shown(running, client, hub_name):
    where = ["--server", running.grpc, "--hub", hub_name]
    late = ["delay", "ic-3021", "--movement", 1, "--ready", "07:16", "--id", "a", *where]
    [preview], [decision], [again] = answers(*late, "--preview"), answers(*late), answers(*late)
    assert [(d["status"], d["version"]) for d in (preview, decision, again)] == [
        ("rerouted", 1),
        ("rerouted", 2),
        ("ignored", 2),
    ]
    assert decision["ready_time"] == "2026-03-10T07:16:00+01:00"
    assert decision["plans"][0] in answers("show", *where)[0]["trains"]


def test_bench_gives_its_figures():
    [figures] = answers("bench", *FILES, "--delays", 30, "--live")
    assert figures["answers_cross_checked"] == 30
    assert min(figures["recompute_all_s"], figures["lookup_ns"], figures["live"]["reply"]["p50_s"]) > 0


def test_long_work_shows_progress_on_a_terminal():
    ours, theirs = pty.openpty()
    line, shown = [sys.executable, "-m", "maeder", "generate", FILES[0]], b""
    with subprocess.Popen(line, stdout=subprocess.DEVNULL, stderr=theirs, env=os.environ | {"TERM": "xterm"}):
        os.close(theirs)
        with suppress(OSError), os.fdopen(ours, "rb", buffering=0) as terminal:
            while data := terminal.read(4096):
                shown += data
    assert b"Placing 50 trains" in shown
