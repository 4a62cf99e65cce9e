import re
import sys
from functools import partial
from pathlib import Path

import click

from maeder._broker.connection import BrokerSettings
from maeder._hub.events import telemetry_kinds
from maeder._model.errors import InputError
from maeder._service.command_line import FILE, bundle, run_command, secret, setting
from maeder._service.options import broker_options, process_options
from maeder._service.process import ProcessSettings, run_service
from maeder._wire.addresses import DEFAULT_SERVER
from maeder_delay_gateway.access import Access
from maeder_delay_gateway.service import GatewaySettings, serve
from maeder_delay_gateway.snapshots import Retention

_READERS_TURN_SECONDS = 0.0002
"""A report needs the interpreter several times, and each time waits this long for a thread that reads."""


def _labelled_token(number: int, text: str) -> tuple[str, str]:
    """The errors do not repeat the text, which may be a token given by mistake."""
    label, _, file = text.partition("=")
    if not (re.fullmatch(r"[\w.@-]{1,64}", label) and file):
        raise InputError(
            f"--writer-token number {number}: write LABEL=FILE, with a label of up to 64 letters, digits or any of ._@-"
        )
    try:
        return label, secret(Path(file), "") or ""
    except InputError:
        raise InputError(
            f"--writer-token number {number}: what follows the = must be a file that holds the token"
        ) from None


def _access(
    tls_cert: Path | None,
    tls_key: Path | None,
    tls_client_ca: Path | None,
    writer: tuple[str, ...],
    read_token_file: Path | None,
    write_token_file: Path | None,
    writer_token: tuple[str, ...],
    insecure: bool,
) -> Access:
    tokens = secret(read_token_file, "MAEDER_READ_TOKEN"), secret(write_token_file, "MAEDER_WRITE_TOKEN")
    labelled = tuple(_labelled_token(number, text) for number, text in enumerate(writer_token, 1))
    return Access(tls_cert, tls_key, tls_client_ca, writer, *tokens, insecure, labelled)


@click.command(epilog="\b\nExample:\n  maeder-gateway --nats nats://127.0.0.1:4222 --listen 127.0.0.1:50051")
@setting("--listen", default=DEFAULT_SERVER, metavar="HOST:PORT", help="For gRPC. Port 0 is a free one.")
@bundle(
    "access",
    _access,
    setting("--tls-cert", type=FILE, help="The gateway's certificate chain, as PEM."),
    setting("--tls-key", type=FILE, help="Its key."),
    setting("--tls-client-ca", type=FILE, help="Require client certificates signed by this authority."),
    setting("--writer", multiple=True, metavar="NAME", help="A certificate's common name that may write."),
    setting("--read-token-file", type=FILE, help="Or set MAEDER_READ_TOKEN."),
    setting("--write-token-file", type=FILE, help="Or set MAEDER_WRITE_TOKEN."),
    setting("--writer-token", multiple=True, metavar="LABEL=FILE", help="A write token, named LABEL in the audit."),
    setting("--insecure", is_flag=True, help="Listen beyond loopback without TLS or credentials."),
)
@bundle(
    "retention",
    Retention,
    setting("--snapshot-every", type=click.IntRange(1), default=1000, help="Decisions between a hub's snapshots."),
    setting("--keep-decisions", type=click.IntRange(1), default=100_000, help="Kept per hub, for audit and resuming."),
)
@setting("--most-calls", type=click.IntRange(1), default=128, help="Reads, and writes, in hand; more are refused.")
@setting("--telemetry-only", is_flag=True, help=f"Over NATS, take only these events: {telemetry_kinds()}.")
@broker_options()
@process_options("gateway")
def gateway(
    listen: str,
    access: Access,
    retention: Retention,
    most_calls: int,
    telemetry_only: bool,
    broker: BrokerSettings,
    process: ProcessSettings,
) -> None:
    """Take events from NATS and gRPC, decide them, commit them to the ledger, and answer."""
    settings = GatewaySettings(listen, access, retention, most_calls, telemetry_only)
    sys.setswitchinterval(_READERS_TURN_SECONDS)
    run_service(process, broker, partial(serve, settings=settings))


def main() -> None:
    run_command(gateway)


if __name__ == "__main__":
    main()
