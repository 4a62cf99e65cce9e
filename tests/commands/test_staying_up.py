"""`maeder up` with nobody watching."""

import json
import os
import re
import signal
import subprocess
import sys
import time
from urllib.request import ProxyHandler, build_opener

import pytest

import maeder
from maeder._service.local_system import LocalSystem
from maeder._service.log_rotation import MOST_BYTES
from maeder._service.supervisor import Supervisor
from support.systems import eventually, metric


def test_up_restarts_every_process_on_its_address(tmp_path, station):
    def endpoints():
        return json.loads((tmp_path / "endpoints.json").read_text())

    with subprocess.Popen([sys.executable, "-m", "maeder", "up", "--dir", tmp_path, "--free-ports"]) as process:
        try:
            before = eventually(endpoints)
            with maeder.Client(before["grpc"]) as client:
                client.publish(*station)
                decision = client.report(maeder.Delay("F-601", delay=60))
            for pid in before["pids"].values():
                os.kill(pid, signal.SIGKILL)

            eventually(lambda: set(endpoints()["pids"].values()).isdisjoint(before["pids"].values()))
            eventually(lambda: all(metric(url, "maeder_ready") for url in before["metrics"].values()))
            with maeder.Client(before["grpc"]) as client:
                assert client.route("F-601") == decision.plans[0]
            eventually(lambda: build_opener(ProxyHandler({})).open(before["page"])).close()
            after = endpoints()
            assert after["pids"].keys() == before["pids"].keys()
            assert after | {"pids": None} == before | {"pids": None}
        finally:
            process.terminate()
    assert process.returncode == 0


@pytest.fixture
def watched(tmp_path):
    """A broker alone, under a supervisor whose clock the test sets."""
    notes = []
    with LocalSystem(tmp_path) as system:
        system.start_broker()
        system.endpoints = {
            name: {"grpc": "", "url": "", "metrics": ""} for name in ("gateway", "builder", "planner", "page")
        }
        yield system, Supervisor(system, tmp_path / "endpoints.json", notes.append), notes


def test_the_pause_grows_to_a_limit_and_begins_anew_after_a_steady_run(watched):
    system, supervisor, notes = watched
    now, pauses = time.monotonic(), []
    for lifetime in [1] * 8 + [61]:
        process = system.processes["nats"]
        process.kill()
        process.wait()
        supervisor.look(now := now + lifetime)
        pauses.append(float(re.search(r"restarts in (\S+) s", notes[-1])[1]))
        supervisor.look(now + pauses[-1] - 0.1)
        assert system.processes["nats"] is process
        supervisor.look(now := now + pauses[-1])
        assert system.processes["nats"] is not process
    assert pauses == [0.5, 1, 2, 4, 8, 16, 30, 30, 0.5]


def test_logs_are_rotated_under_a_process_that_goes_on_writing(watched):
    system, supervisor, _ = watched
    log = system.log_of("nats")
    for turn in b"abcde":
        with log.open("ab") as file:
            file.write(bytes([turn]) * MOST_BYTES)
        supervisor.look(time.monotonic())
    system.stop("nats")
    middles = {path.name: path.read_bytes()[MOST_BYTES // 2 :][:1] for path in log.parent.iterdir()}
    assert middles == {"nats.log": b"", "nats.log.1": b"e", "nats.log.2": b"d", "nats.log.3": b"c"}
    assert "Server Exiting" in log.read_text()


def test_a_file_that_cannot_be_written_is_tried_again(watched, tmp_path):
    system, supervisor, notes = watched
    file, now = tmp_path / "endpoints.json", time.monotonic()
    file.mkdir()
    supervisor.look(now)
    supervisor.look(now + 1)
    assert ["endpoints.json: cannot be written" in note for note in notes] == [True]
    file.rmdir()
    supervisor.look(now + 11)
    assert json.loads(file.read_text())["pids"] == {"nats": system.processes["nats"].pid}
