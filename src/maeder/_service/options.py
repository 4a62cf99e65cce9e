"""The flags for the broker and for a service's process. A secret has no flag of its own."""

import functools
from pathlib import Path

import click

from maeder._broker.connection import BrokerSettings
from maeder._service.command_line import FILE, Decorator, bundle, secret, setting
from maeder._service.process import ProcessSettings
from maeder._wire.addresses import DEFAULT_METRICS, DEFAULT_NATS


def _broker_settings(
    nats: str | None,
    nats_user: str | None,
    nats_password_file: Path | None,
    nats_ca: Path | None,
    nats_cert: Path | None,
    nats_key: Path | None,
    replicas: int,
) -> BrokerSettings | None:
    password = secret(nats_password_file, "MAEDER_NATS_PASSWORD")
    return BrokerSettings(nats, nats_user, password, nats_ca, nats_cert, nats_key, replicas) if nats else None


def broker_options(default: str | None = DEFAULT_NATS) -> Decorator:
    about = "NATS servers, separated by commas." if default else "Use this NATS server instead of starting one."

    def given(_: click.Context, __: click.Parameter, urls: str | None) -> str | None:
        if default and not urls:
            raise click.BadParameter(f"it is empty; write it like {default}")
        return urls

    return bundle(
        "broker",
        _broker_settings,
        setting("--nats", default=default, metavar="URL", callback=given, help=about),
        setting("--nats-user", metavar="NAME", help="Without a user, the password is sent as a token."),
        setting("--nats-password-file", type=FILE, help="Or set MAEDER_NATS_PASSWORD."),
        setting("--nats-ca", type=FILE, help="The authority that signed the broker's TLS certificate."),
        setting("--nats-cert", type=FILE, help="A client certificate for the broker."),
        setting("--nats-key", type=FILE, help="Its key."),
        setting("--replicas", type=click.IntRange(1, 5), default=1, help="Copies of each stream that is created."),
    )


def process_options(service: str) -> Decorator:
    return bundle(
        "process",
        functools.partial(ProcessSettings, service),
        setting(
            "--metrics-listen", default=DEFAULT_METRICS[service], metavar="HOST:PORT", help="Port 0 is a free one."
        ),
        setting("--log-level", type=click.Choice(["debug", "info", "warning", "error"]), default="info"),
        click.option("--endpoints-file", type=click.Path(path_type=Path), hidden=True),
    )
