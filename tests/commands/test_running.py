"""`maeder demo` and `maeder up`, and what they leave behind."""

import json
import re
import signal
import subprocess
import sys
from contextlib import contextmanager, suppress

import psutil
import pytest

import maeder
from support.systems import command, eventually, metric

MAEDER = [sys.executable, "-m", "maeder"]


def is_alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE


@contextmanager
def up(directory, *flags):
    with subprocess.Popen([*MAEDER, "up", "--dir", directory, "--free-ports", *flags]) as process:
        try:
            yield process, eventually(lambda: json.loads((directory / "endpoints.json").read_text()))
        finally:
            process.terminate()


def test_the_demo_reads_like_a_dispatchers_log():
    result = command("demo")
    assert (result.returncode, result.stderr) == (0, "")
    assert re.findall(r"(?m)^ +(ABSORBED|A WAIT|A DIFFERENT ROUTE|NO SAFE PLAN|KNOCK-ON|FREIGHT)", result.stdout) == [
        "ABSORBED",
        "A WAIT",
        "KNOCK-ON",
        "A DIFFERENT ROUTE",
        "KNOCK-ON",
        "NO SAFE PLAN",
        "KNOCK-ON",
        "FREIGHT",
    ]
    assert re.findall(r"source: (\w+), [\d.]+ ms", result.stdout) == [
        "table",
        "table",
        "search",
        "search",
        "search",
        "table",
        "search",
        "search",
    ]


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGKILL], ids=["ctrl-c", "kill"])
def test_no_child_outlives_up(tmp_path, how):
    with up(tmp_path) as (process, endpoints):
        children = psutil.Process(process.pid).children(recursive=True)
        assert endpoints["pids"].keys() == {"nats", "gateway", "builder", "planner", "page"}
        assert set(endpoints["pids"].values()) <= {child.pid for child in children}
        assert {c.laddr.ip for child in children for c in child.net_connections()} <= {"127.0.0.1", "::ffff:127.0.0.1"}
        process.send_signal(how)
        assert process.wait() == (0 if how == signal.SIGINT else -how)
        eventually(lambda: not any(map(is_alive, children)))


def test_ctrl_c_in_the_middle_of_starting_leaves_nothing():
    with subprocess.Popen([*MAEDER, "demo"], stderr=subprocess.PIPE, text=True) as process:
        children = eventually(lambda: len(found := psutil.Process(process.pid).children()) == 5 and found)
        process.send_signal(signal.SIGINT)
        assert (process.wait(), "Traceback" in process.stderr.read()) == (130, False)
    assert not any(map(is_alive, children))


def test_up_keeps_its_data_and_does_not_share_its_folder(tmp_path, station):
    with up(tmp_path) as (_, endpoints), maeder.Client(endpoints["grpc"]) as client:
        client.publish(*station)
        decision = client.report(maeder.Delay("F-601", delay=60))
        assert [metric(url, "maeder_ready") for url in endpoints["metrics"].values()] == [1, 1, 1]
        assert "another maeder is running" in command("up", "--dir", tmp_path, "--free-ports").stderr
    with up(tmp_path) as (_, endpoints), maeder.Client(endpoints["grpc"]) as client:
        assert client.route("F-601") == decision.plans[0]


def test_up_can_use_a_broker_that_is_there(tmp_path, running, client, hub_name):
    with up(tmp_path, "--nats", running.broker.urls) as (_, endpoints):
        assert "nats" not in endpoints["pids"]
        with maeder.Client(endpoints["grpc"], hub_name) as second:
            assert second.view() == client.view()
