import json
import shutil
import subprocess
import sys
from types import SimpleNamespace

import nats.errors
import pytest
import trustme

import maeder
from maeder._broker.connection import BrokerSettings
from maeder._service.local_system import LocalSystem
from support.hubs import LATE, ROOT
from support.systems import command, eventually, send, started, waiting_events, with_nats

READ, WRITE = "read-token-0123456789", "write-token-0123456789"


@pytest.fixture
def pem(tmp_path):
    authority, files = trustme.CA(), SimpleNamespace(ca=tmp_path / "ca.pem")
    authority.cert_pem.write_to_path(files.ca)
    for name, signer in (
        ("server", authority),
        ("viewer", authority),
        ("dispatcher", authority),
        ("stranger", trustme.CA()),
    ):
        setattr(files, name, tmp_path / f"{name}.pem")
        certificate = signer.issue_cert("127.0.0.1", common_name="dispatcher" if name == "stranger" else name)
        certificate.private_key_and_cert_chain_pem.write_to_path(getattr(files, name))
    return files


def test_tokens_give_separate_rights_over_tls_and_stay_out_of_the_log(tmp_path, pem, station, monkeypatch):
    (tmp_path / "write").write_text(WRITE + "\n")
    monkeypatch.setenv("MAEDER_READ_TOKEN", READ)
    flags = [
        "--tls-cert",
        pem.server,
        "--tls-key",
        pem.server,
        "--write-token-file",
        tmp_path / "write",
        "--log-level",
        "debug",
    ]
    with started(tmp_path, "gateway", arguments=list(map(str, flags))) as system:
        writer, reader, wrong, nobody = (
            maeder.Client(system.grpc, token=t, ca=pem.ca) for t in (WRITE, READ, WRITE + "x", None)
        )
        writer.publish(*station)

        assert reader.preview(LATE).status == "knock_on"
        for refused in (lambda: reader.report(LATE), lambda: reader.publish(*station)):
            with pytest.raises(maeder.AccessError, match="not to write"):
                refused()
        for client, message in ((wrong, "the token is wrong"), (nobody, "needs a token")):
            for refused in (
                client.view,
                client.slack,
                lambda c=client: c.report(LATE),
                lambda c=client: next(c.decisions(0)),
            ):
                with pytest.raises(maeder.AccessError, match=message):
                    refused()
        with pytest.raises(maeder.UnavailableError):
            maeder.Client(system.grpc, token=WRITE).view()
        assert writer.report(LATE).version == 2
    assert "token-0123" not in system.log_of("gateway").read_text()


def test_client_certificates_give_separate_rights(tmp_path, pem, station):
    flags = ["--tls-cert", pem.server, "--tls-key", pem.server, "--tls-client-ca", pem.ca, "--writer", "dispatcher"]
    with started(tmp_path, "gateway", arguments=list(map(str, flags))) as system:
        dispatcher, viewer, stranger, nobody = (
            maeder.Client(system.grpc, ca=pem.ca, cert=file, key=file)
            for file in (pem.dispatcher, pem.viewer, pem.stranger, None)
        )
        dispatcher.publish(*station)

        assert viewer.version == 1
        with pytest.raises(maeder.AccessError):
            viewer.report(LATE)
        for client in (stranger, nobody):
            with pytest.raises(maeder.UnavailableError):
                client.view()


@pytest.mark.parametrize("with_tls", [False, True])
def test_beyond_loopback_the_gateway_does_not_start_unguarded(pem, with_tls):
    flags = ["--listen", "0.0.0.0:0", "--metrics-listen", "127.0.0.1:0"] + [
        "--tls-cert",
        pem.server,
        "--tls-key",
        pem.server,
    ] * with_tls

    result = subprocess.run(
        [sys.executable, "-m", "maeder_delay_gateway", *flags], capture_output=True, text=True, check=False
    )

    assert (result.returncode, "is not loopback" in result.stderr) == (2, True)


@pytest.fixture
def guarded_broker(tmp_path, pem):
    """With the accounts that the deployment ships."""
    shutil.copy(ROOT / "deploy" / "nats-accounts.conf", tmp_path)
    (tmp_path / "secrets").mkdir()
    passwords = 'SERVICES_PASSWORD: "services-secret"\nTELEMETRY_PASSWORD: "telemetry-secret"\n'
    (tmp_path / "secrets" / "nats-passwords.conf").write_text(passwords)
    with LocalSystem(tmp_path) as system:
        system.start_broker(
            f'tls {{ cert_file: "{pem.server}", key_file: "{pem.server}" }}\ninclude "nats-accounts.conf"'
        )
        system.broker = BrokerSettings(system.broker.urls, "maeder", "services-secret", pem.ca)
        system.start("gateway", arguments=["--log-level", "debug"])
        yield system


def test_telemetry_may_publish_events_and_nothing_else(guarded_broker, station):
    system, refusals = guarded_broker, []
    event = json.dumps({"train": "F-601", "delay": 60}).encode()

    async def note(error):
        refusals.append(str(error))

    async def misbehave(connection):
        for subject in (
            "maeder.ledger.default",
            "maeder.tables.default",
            "$JS.API.STREAM.DELETE.MAEDER_LEDGER_default",
        ):
            await connection.publish(subject, b"x")
        await connection.subscribe("maeder.>")
        await connection.publish("maeder.events.default", event, reply="maeder.ledger.default")
        return await connection.jetstream().publish("maeder.events.default", event)

    with maeder.Client(system.grpc) as client:
        client.publish(*station)
        login = {"user": "telemetry", "tls": system.broker.tls(), "error_cb": note}

        assert with_nats(system.broker.urls, misbehave, password="telemetry-secret", **login).stream == "MAEDER_EVENTS"

        eventually(lambda: client.version == 3)
        assert [decision.status for decision in client.decisions(0, follow=False)] == [
            "published",
            "rerouted",
            "unchanged",
        ]
    assert sum("permissions violation" in refusal for refusal in refusals) == 4
    with pytest.raises(nats.errors.Error, match="Authorization"):
        with_nats(system.broker.urls, misbehave, password="wrong", **login)
    assert "secret" not in system.log_of("gateway").read_text()


def test_telemetry_can_be_kept_from_a_dispatchers_events(tmp_path, station):
    with started(tmp_path, "gateway", arguments=["--telemetry-only"]) as system, maeder.Client(system.grpc) as client:
        client.publish(*station)
        client.report(maeder.Close("platform-4", start="05:00"))
        dispatching = [{"type": "reopen", "part": "platform-4"}, {"type": "gone", "train": "F-601"}]

        send(system, "default", *dispatching, {"train": "F-601", "delay": 60}, {"type": "cancel", "train": "IC-3028"})

        eventually(lambda: waiting_events(system, "default") == 0)
        events = [type(decision.event) for decision in client.decisions(2, follow=False)]
        assert events == [maeder.Delay, maeder.Cancel]
        assert system.log_of("gateway").read_text().count("send this over gRPC") == 2


def test_credentials_in_a_url_are_never_shown():
    assert BrokerSettings("nats://me:a/b,c@d@one:1,tls://token@two:2").shown == "nats://one:1,tls://two:2"


def test_a_wrong_broker_password_is_reported_without_being_shown(guarded_broker, pem, tmp_path):
    url = guarded_broker.broker.urls.replace("://", "://maeder:wrong-secret@")

    result = command("export", tmp_path / "backup", "--nats", url, "--nats-ca", pem.ca)

    assert (result.returncode, "refused the credentials" in result.stderr, "secret" in result.stderr) == (
        1,
        True,
        False,
    )
