"""When each decision was committed, and who asked for it."""

import json
import subprocess
import sys
from datetime import UTC, date, datetime
from pathlib import Path

import pytest
import trustme

import maeder
from maeder._broker.transfer import open_export
from maeder._cli.audit import Selection
from support.hubs import LATE
from support.systems import command, eventually, send, started

PLAIN, DESK = "plain token 0123456789", "desk-token-0123456789"
AMSTERDAM = maeder.Calendar(date(2026, 3, 10), "Europe/Amsterdam")


def test_the_ledger_names_each_credential_and_holds_no_token(tmp_path, station):
    authority, ca, pem = trustme.CA(), tmp_path / "ca.pem", tmp_path / "own.pem"
    authority.cert_pem.write_to_path(ca)
    authority.issue_cert("127.0.0.1", common_name="signal-box").private_key_and_cert_chain_pem.write_to_path(pem)
    (tmp_path / "plain").write_text(PLAIN + "\n")
    (tmp_path / "desk").write_text(DESK + "\n")
    flags = ["--tls-cert", pem, "--tls-key", pem, "--tls-client-ca", ca, "--writer", "signal-box"]
    flags += ["--write-token-file", tmp_path / "plain", "--writer-token", f"desk-2={tmp_path / 'desk'}"]
    with started(tmp_path, "gateway", arguments=[*map(str, flags), "--log-level", "debug"]) as system:
        box, plain, desk = (maeder.Client(system.grpc, token=t, ca=ca, cert=pem, key=pem) for t in (None, PLAIN, DESK))
        box.publish(*station)
        preview, answer = desk.preview(LATE), desk.report(LATE)
        plain.report(maeder.Cancel("IC-3028"))
        send(system, "default", {"train": "F-601", "delay": 60})
        eventually(lambda: box.version == 4)
        told = list(box.decisions(0, follow=False))
        assert command("export", tmp_path / "backup", "--nats", system.broker.urls).returncode == 0

    stored = open_export((tmp_path / "backup").read_bytes(), "backup")
    askers = ["certificate:signal-box", "token:desk-2", "token:write", "nats"]
    assert [d.asked_by for d in told] == [entry.decision.asked_by for entry in stored.entries] == askers
    assert [d.committed_at.timestamp() for d in told] == pytest.approx(
        [e.committed_at for e in stored.entries], abs=1e-5
    )
    assert (answer.committed_at, answer.asked_by) == (told[1].committed_at, "token:desk-2")
    assert (preview.committed_at, preview.asked_by) == (None, "")
    assert b"0123456789" not in stored.SerializeToString() + system.log_of("gateway").read_bytes()


def test_the_command_shows_both_and_filters_old_and_new_decisions(gateway_only):
    system, _ = gateway_only
    old = Path(__file__).parent / "format-1" / "hub.maeder"
    assert command("import", old, "--hub", "old", "--nats", system.broker.urls).returncode == 0
    with maeder.Client(system.grpc, "old") as client:
        eventually(client.view)
        first = client.report(LATE)
        second = client.report(maeder.Close("platform-4", start="23:00"))
        client.report(maeder.Reopen("platform-4"))

    def listed(*flags):
        return command("decisions", "--server", system.grpc, "--hub", "old", *flags).stdout.splitlines()

    since, until = first.committed_at.isoformat(), second.committed_at.isoformat()
    (only,) = map(json.loads, listed("--since", since, "--until", until, "--json"))
    assert (only["version"], only["asked_by"]) == (first.version, "anonymous")
    assert datetime.fromisoformat(only["committed_at"]) == first.committed_at
    *earlier, last = (line for line in listed("--train", "ic-3021") if line.startswith("  committed "))
    assert last.endswith(", asked by anonymous")
    assert 0 < len(earlier) < first.version - 1
    assert not any("asked by" in line for line in earlier)


def test_a_train_is_found_also_where_another_reported():
    plans, conflicts = (maeder.TrainPlan("2", ()),), (maeder.Conflict("3", "P", 0, 1, "occupancy", "1"),)
    decision = maeder.Decision("knock_on", 2, train="1", plans=plans, conflicts=conflicts)

    assert [name for name in "1234" if Selection(name, None, None).admits(decision)] == ["1", "2", "3"]


def test_a_plain_name_finds_the_runs_of_every_day():
    decision = maeder.Decision("unchanged", 2, train="1@2024-06-04")

    names = "1", "1@2024-06-04", "1@2024-06-05"
    assert [Selection(name, None, None).admits(decision) for name in names] == [True, True, False]


def test_a_time_without_an_offset_is_in_the_hubs_zone():
    selection = Selection.parse(None, "2026-03-10", "2026-07-01T07:42", AMSTERDAM)

    assert selection.since == datetime(2026, 3, 9, 23, tzinfo=UTC)
    assert selection.until == datetime(2026, 7, 1, 5, 42, tzinfo=UTC)
    assert Selection.parse(None, "7:42", None, AMSTERDAM).since.minute == 42
    with pytest.raises(maeder.InputError, match="is later than"):
        Selection.parse(None, "1h", "2h", None)


@pytest.mark.parametrize("text", ["", "soon", "742", "25:00", "2026-10-25T02:30", "0001-01-01", "9" * 40 + "h"])
def test_a_bad_time_is_refused_by_its_flag(text):
    with pytest.raises(maeder.InputError, match=r"^--until: "):
        Selection.parse(None, None, text, AMSTERDAM)


@pytest.mark.parametrize("given", [DESK, f"desk={DESK}", f"{DESK}=desk"])
def test_a_token_typed_in_the_wrong_place_is_refused_and_not_repeated(tmp_path, unused_address, given):
    (tmp_path / "desk").write_text(DESK)
    line = [sys.executable, "-m", "maeder_delay_gateway", "--writer-token", given, "--nats", f"nats://{unused_address}"]
    line += ["--listen", "127.0.0.1:0", "--metrics-listen", "127.0.0.1:0"]

    result = subprocess.run(line, capture_output=True, text=True, check=False, cwd=tmp_path, timeout=60)

    assert (result.returncode, "--writer-token" in result.stderr, DESK in result.stderr) == (2, True, False)
