"""Ledgers that are damaged, or have lost decisions."""

import shutil
from dataclasses import replace

import pytest

import maeder
from support.hubs import LATE
from support.systems import eventually, is_serving, metric, with_nats


def test_a_ledger_shorter_than_a_version_seen_is_refused(gateway_only, tmp_path):
    system, client = gateway_only
    system.stop("nats")
    shutil.copytree(tmp_path / "jetstream", tmp_path / "older")
    system.start_broker()
    eventually(lambda: client.report(replace(LATE, id="lost")))
    system.stop("nats")
    shutil.rmtree(tmp_path / "jetstream")
    (tmp_path / "older").rename(tmp_path / "jetstream")

    system.start_broker()

    eventually(lambda: "ledger refused" in system.log_of("gateway").read_text())
    eventually(lambda: not is_serving(system.grpc))
    with pytest.raises(maeder.UnavailableError, match="ends at version 1, but version 2 has been seen"):
        client.report(LATE)


def test_one_refused_ledger_leaves_the_other_hubs_in_service(gateway_only, station):
    system, client = gateway_only
    metrics = system.endpoints["gateway"]["metrics"]
    with maeder.Client(system.grpc, "damaged") as damaged:
        damaged.publish(*station)

    with_nats(system.broker.urls, lambda connection: connection.jetstream().publish("maeder.ledger.damaged", b"\xff"))

    eventually(lambda: metric(metrics, "maeder_hub_refused", hub="damaged") == 1)
    system.stop("gateway")
    system.start("gateway")
    metrics = system.endpoints["gateway"]["metrics"]
    eventually(lambda: metric(metrics, "maeder_hub_refused", hub="damaged") == 1)
    assert (eventually(lambda: client.report(LATE)).version, is_serving(system.grpc)) == (2, True)
    assert metric(metrics, "maeder_hub_refused", hub="default") == 0
