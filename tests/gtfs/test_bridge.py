"""The command, between a feed on loopback and the real services."""

import json
import subprocess
import sys
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace

import pytest

import maeder
from support.feeds import feed
from support.hubs import STATION
from support.saving import saved
from support.systems import command, eventually, metric, waiting_events

FILES = [STATION / "layout.json", STATION / "timetable.json"]
EARLIER_STATION = {"stop_id": "Aa", "departure": {"delay": 240}}


@pytest.fixture
def source():
    """Gives its `failures` one by one, and then the same delay in ever newer feeds."""
    state, finished = SimpleNamespace(failures=[], served=0, keys=set()), threading.Event()

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            state.keys.add(self.headers["X-Key"])
            failure = state.failures.pop(0) if state.failures else None
            if failure == "timeout":
                finished.wait()
            if failure in ("timeout", "unreachable"):
                return
            message = feed(EARLIER_STATION)
            message.header.timestamp += state.served
            state.served += failure is None
            self.send_response(503 if failure == "bad_status" else 200)
            self.end_headers()
            self.wfile.write(b"<html>Sign in</html>" if failure else message.SerializeToString())

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        state.url = f"http://127.0.0.1:{server.server_port}/trips?key=url-secret"
        yield state
        finished.set()
        server.shutdown()


@contextmanager
def bridge(folder, system, hub, url):
    flags = ["--hub", hub, "--nats", system.broker.urls, "--every", "0.02", "--timeout", "1"]
    flags += ["--metrics-listen", "127.0.0.1:0", "--endpoints-file", folder / "endpoints"]
    flags += ["--feed-header-file", saved(folder, "X-Key: header-secret\n")]
    with (folder / "log").open("w") as log:
        process = subprocess.Popen([sys.executable, "-m", "maeder", "gtfs", *FILES, url, *flags], stderr=log)
    try:
        yield eventually(lambda: json.loads((folder / "endpoints").read_text()))["metrics"]
    finally:
        process.terminate()
        assert process.wait() == 0


def test_a_delay_at_an_earlier_station_becomes_a_route_once(tmp_path, running, client, hub_name, source, station):
    with bridge(tmp_path, running, hub_name, source.url) as metrics:
        eventually(lambda: source.served > 10 and waiting_events(running, hub_name) == 0)
        assert metric(metrics, "maeder_gtfs_events_total") == metric(metrics, "maeder_gtfs_matched_trips") == 1
    [decision] = client.decisions(1, follow=False)
    assert decision.status == "rerouted"
    assert decision.plans == maeder.Hub(*station).report(maeder.Delay("IC-3021", movement=0, delay=240)).plans


def test_it_outlasts_failures_warns_of_a_stale_feed_and_logs_no_key(tmp_path, running, client, hub_name, source):
    # A dropped connection comes twice, because the HTTP client tries again by itself.
    source.failures = ["timeout", "bad_status", "bad_feed", "unreachable", "unreachable"]
    with bridge(tmp_path, running, hub_name, source.url) as metrics:
        eventually(lambda: client.version == 2 and "the feed is stale" in (tmp_path / "log").read_text())
        for result in ("timeout", "bad_status", "bad_feed", "unreachable"):
            assert metric(metrics, "maeder_gtfs_polls_total", result=result) >= 1, result
    assert (source.keys, "secret" in (tmp_path / "log").read_text()) == ({"header-secret"}, False)


def test_a_file_is_read_once(tmp_path, running, client, hub_name):
    flags = ["--once", "--hub", hub_name, "--nats", running.broker.urls, "--metrics-listen", "127.0.0.1:0"]
    cancelled = feed(descriptor={"schedule_relationship": "CANCELED"}).SerializeToString()
    assert command("gtfs", *FILES, saved(tmp_path, cancelled), *flags).returncode == 0
    eventually(lambda: client.route("IC-3021").state == "cancelled")
    refused = command("gtfs", *FILES, saved(tmp_path, "trip,delay\n"), *flags)
    assert (refused.returncode, "is not a GTFS-Realtime feed" in refused.stderr) == (2, True)
