"""The deployment's secrets, logs and accounts over the years. No container is needed."""

import json
import shutil
import subprocess

import nats.errors
import pytest
import yaml

import maeder
from maeder._broker.connection import BrokerSettings
from maeder._service.local_system import LocalSystem
from support.hubs import ROOT
from support.systems import with_nats


def make_secrets(*arguments):
    return subprocess.run([ROOT / "deploy" / "make-secrets", *arguments], capture_output=True, text=True, check=False)


def openssl(folder, line):
    return subprocess.run(["openssl", *line.split()], cwd=folder, capture_output=True, check=False).returncode == 0


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def changed(folder, before):
    return {name for name, content in contents(folder).items() if content != before.get(name)}


@pytest.fixture
def secrets(tmp_path):
    assert make_secrets(tmp_path / "secrets", "DNS:first.example", "IP:2001:db8::7").returncode == 0
    return tmp_path / "secrets"


@pytest.fixture
def first_release_secrets(secrets):
    """Their authority ends with the certificate, and they have no login for audit."""
    assert openssl(secrets, "x509 -in ca.pem -signkey ca.key -days 30 -out ca.pem")
    (secrets / "audit-password").unlink()
    passwords = secrets / "nats-passwords.conf"
    passwords.write_text("".join(passwords.read_text().splitlines(keepends=True)[:2]))
    return secrets


@pytest.mark.parametrize(
    ("arguments", "files", "host"),
    [
        ([], set(), "localhost"),
        (["DNS:first.example", "IP:2001:db8::7"], set(), "nats-1"),
        (["DNS:second.example"], {"server.pem"}, "second.example"),
        (["--renew"], {"server.pem"}, "gateway-2"),
    ],
)
def test_only_the_certificate_changes_and_it_keeps_its_names(secrets, arguments, files, host):
    before = contents(secrets)
    assert make_secrets(secrets, *arguments).returncode == 0
    assert changed(secrets, before) == files
    for name in (f"hostname {host}", "hostname first.example", "ip 2001:db8::7"):
        assert openssl(secrets, f"verify -x509_strict -CAfile ca.pem -verify_{name} server.pem")


@pytest.mark.parametrize("argument", ["second.example", "DNS:a,DNS:b", "IP:1.2.3", "--renwe"])
def test_a_bad_name_changes_nothing(secrets, argument):
    before = contents(secrets)
    result = make_secrets(secrets, argument)
    assert (result.returncode, argument.removeprefix("IP:") in result.stderr) == (2, True)
    assert contents(secrets) == before


def test_an_authority_that_ends_too_soon_is_extended(first_release_secrets):
    secrets = first_release_secrets
    shutil.copy(secrets / "ca.pem", secrets / "old.pem")
    before = contents(secrets)
    assert "authority was extended" in make_secrets("--renew", secrets).stdout
    assert changed(secrets, before) == {"ca.pem", "server.pem", "audit-password", "nats-passwords.conf"}
    assert (secrets / "nats-passwords.conf").read_bytes().startswith(before["nats-passwords.conf"])
    assert openssl(secrets, f"x509 -in ca.pem -checkend {826 * 86400}")
    for authority in ("old.pem", "ca.pem"):
        assert openssl(secrets, f"verify -x509_strict -CAfile {authority} server.pem")


def test_every_container_has_bounded_logs():
    for service in yaml.safe_load((ROOT / "deploy" / "compose.yaml").read_text())["services"].values():
        assert service["logging"]["options"].keys() == {"max-size", "max-file"}


def test_audit_reads_rejected_events_and_nothing_else(tmp_path, first_release_secrets, station):
    secrets = first_release_secrets
    shutil.copy(ROOT / "deploy" / "nats-accounts.conf", tmp_path)
    config = 'tls { cert_file: "secrets/server.pem", key_file: "secrets/server.key" }\ninclude "nats-accounts.conf"'

    def login(user, name):
        password = (secrets / f"{name}-password").read_text().strip()
        return {"user": user, "password": password, "tls": system.broker.tls()}

    async def read(audit):
        everything = await audit.subscribe("maeder.>")
        await audit.flush()
        telemetry = await nats.connect(system.broker.urls, **login("telemetry", "telemetry"))
        await telemetry.jetstream().publish("maeder.events.default", b"not an event")
        await telemetry.close()
        live = await everything.next_msg(30)
        await everything.unsubscribe()
        assert (live.subject, json.loads(live.data)["payload"]) == ("maeder.rejected.default", "not an event")

        streams = audit.jetstream(prefix="maeder.audit")
        while not (last := (await streams.stream_info("MAEDER_REJECTED")).state.last_seq):
            pass
        assert (await streams.get_msg("MAEDER_REJECTED", last)).data == live.data
        for subject in (
            "maeder.events.default",
            "maeder.audit.STREAM.PURGE.MAEDER_REJECTED",
            "maeder.audit.STREAM.MSG.GET.MAEDER_LEDGER_default",
        ):
            with pytest.raises(nats.errors.NoRespondersError):
                await audit.request(subject, b"{}", timeout=30)

    with LocalSystem(tmp_path) as system:
        system.start_broker(config)  # the folder works before it is completed
        system.stop("nats")
        assert make_secrets("--renew", secrets).returncode == 0
        system.start_broker(config)
        password = (secrets / "services-password").read_text().strip()
        system.broker = BrokerSettings(system.broker.urls, "maeder", password, secrets / "ca.pem")
        system.start("gateway")
        with maeder.Client(system.grpc) as client:
            client.publish(*station)
        with_nats(system.broker.urls, read, **login("audit", "audit"))
