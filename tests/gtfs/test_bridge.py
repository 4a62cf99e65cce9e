"""The command, between a feed on loopback and the real services."""

import json
import shutil
import subprocess
import sys
import threading
from contextlib import contextmanager
from dataclasses import replace
from datetime import date
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from types import SimpleNamespace

import pytest

import maeder
from maeder._broker.connection import BrokerSettings
from maeder._service.local_system import LocalSystem
from support.feeds import ORIGIN, at, feed
from support.hubs import STATION
from support.saving import saved
from support.systems import command, eventually, metric, waiting_events

FILES = [STATION / "layout.json", STATION / "timetable.json"]
EARLIER_STATION = {"stop_id": "Aa", "departure": {"delay": 240, "time": at("06:55")}}


@pytest.fixture
def source():
    """Gives its `failures` one by one, and then the same delay in ever newer feeds."""
    state, finished = SimpleNamespace(failures=[], served=0, keys=set()), threading.Event()

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            state.keys.add(self.headers["X-Key"])
            if self.path.startswith("/moved"):
                self.send_response(302)
                self.send_header("Location", self.path.partition("?to=")[2])
                self.end_headers()
                return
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
    assert (
        decision.plans
        == maeder.Hub(*station, policy="late-train").report(maeder.Delay("IC-3021", movement=0, delay=240)).plans
    )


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


def once(folder, system, hub, message, *flags):
    place = message if isinstance(message, str) else saved(folder, message.SerializeToString())
    flags += ("--once", "--hub", hub, "--nats", system.broker.urls, "--metrics-listen", "127.0.0.1:0")
    return command("gtfs", *FILES, place, *flags)


def test_once_sums_up_and_a_second_run_sends_nothing(tmp_path, running, client, hub_name):
    message = feed(delay=120)
    message.entity.extend(feed(trip="elsewhere", delay=60).entity)
    first, second = (once(tmp_path, running, hub_name, message).stdout for _ in range(2))
    assert "Events sent: 1 delay." in first
    assert "Passed over: 1 a trip that does not call here (other_trip)." in first
    assert ("Events sent: none." in second, client.version) == (True, 2)


def test_once_names_a_wrong_day_a_wrong_feed_and_an_unknown_hub(tmp_path, running, client, hub_name):
    vehicles = feed()
    vehicles.entity[0].ClearField("trip_update")
    vehicles.entity[0].vehicle.trip.trip_id = "3021"
    for hub, message, cause in [
        (hub_name, feed(delay=60, origin=ORIGIN + 86400), "made on 2026-03-11 is not for the timetable's service date"),
        (hub_name, vehicles, "vehicle positions"),
        ("nowhere", feed(delay=60), "'nowhere' has not been published"),
    ]:
        result = once(tmp_path, running, hub, message)
        assert (result.returncode, cause in result.stderr) == (2, True), result.stderr
    assert client.version == 1


def test_headers_follow_a_redirect_on_the_same_server_only(tmp_path, running, client, hub_name, source, unused_address):
    moved = source.url.partition("/trips")[0] + "/moved?to="
    key = "--feed-header-file", saved(tmp_path, "X-Key: header-secret\n", "key")
    assert "1 delay" in once(tmp_path, running, hub_name, moved + "/trips", *key).stdout
    refused = once(tmp_path, running, hub_name, f"{moved}http://{unused_address}/", *key)
    assert "redirects to another server" in refused.stderr


def test_it_follows_the_hub_through_new_timetables(tmp_path, running, client, hub_name, source, station):
    layout, today = station
    tomorrow = replace(today, calendar=replace(today.calendar, service_date=date(2026, 3, 11)))
    with bridge(tmp_path, running, hub_name, source.url) as metrics:
        eventually(lambda: client.version == 2)
        client.publish(layout, tomorrow, replace=True)
        eventually(lambda: metric(metrics, "maeder_gtfs_passed_over_total", reason="other_day"))
        eventually(lambda: metric(metrics, "maeder_gtfs_polls_total", result="wrong_day"))
        assert client.version == 3
        client.publish(layout, today)
        eventually(lambda: client.version == 5)
    assert [decision.event.delay for decision in client.decisions(4, follow=False)] == [240]


def test_the_telemetry_account_is_enough(tmp_path, station):
    shutil.copy(Path(__file__).parents[2] / "deploy" / "nats-accounts.conf", tmp_path)
    (tmp_path / "secrets").mkdir()
    (tmp_path / "secrets" / "nats-passwords.conf").write_text('SERVICES_PASSWORD: "one"\nTELEMETRY_PASSWORD: "two"\n')
    with LocalSystem(tmp_path) as system:
        system.start_broker('include "nats-accounts.conf"')
        system.broker = BrokerSettings(system.broker.urls, "maeder", "one")
        system.start("gateway", arguments=["--telemetry-only"])
        with maeder.Client(system.grpc) as client:
            client.publish(*station)
            login = "--nats-user", "telemetry", "--nats-password-file", saved(tmp_path, "two", "password")
            result = once(tmp_path, system, "default", feed(delay=120), *login)
            assert "cannot read the hub's ledger" in result.stdout, result.stderr
            eventually(lambda: client.version == 2)
