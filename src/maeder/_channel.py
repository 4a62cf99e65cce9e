"""How a gRPC channel to a gateway is set up, and what its failures mean."""

import re
from typing import Any

import grpc

from maeder._formats.text import FilePath, read_bytes
from maeder._model.errors import AccessError, HubMovedError, InputError, MaederError, NotFoundError, UnavailableError
from maeder._wire.addresses import is_loopback

_ERRORS: dict[grpc.StatusCode, type[MaederError]] = {
    grpc.StatusCode.INVALID_ARGUMENT: InputError,
    grpc.StatusCode.OUT_OF_RANGE: InputError,
    grpc.StatusCode.NOT_FOUND: NotFoundError,
    grpc.StatusCode.ABORTED: HubMovedError,
    grpc.StatusCode.UNAUTHENTICATED: AccessError,
    grpc.StatusCode.PERMISSION_DENIED: AccessError,
    grpc.StatusCode.INTERNAL: MaederError,  # sending it again would not help
}
_CHANNEL_OPTIONS = (
    ("grpc.max_receive_message_length", -1),
    ("grpc.max_reconnect_backoff_ms", 1000),
    ("grpc.keepalive_time_ms", 10_000),
    ("grpc.http2.max_pings_without_data", 0),
)


def channel_options(server: str) -> tuple[tuple[str, int], ...]:
    """gRPC would send even a call to this machine through the environment's proxy, which cannot reach it."""
    address = re.sub(r"^(dns|ipv4|ipv6):/*(?=.*:)", "", server.lower())
    try:
        is_local = is_loopback(address)
    except InputError:  # gRPC takes a target with no port
        is_local = bool(address) and is_loopback(f"{address}:443")
    return (*_CHANNEL_OPTIONS, ("grpc.enable_http_proxy", int(not is_local)))


def channel_credentials(
    server: str, token: str | None, ca: FilePath | None, cert: FilePath | None, key: FilePath | None, insecure: bool
) -> grpc.ChannelCredentials | None:
    """None for a plain connection, which is the default on loopback only."""
    if (cert is None) != (key is None):
        raise InputError("a client certificate and its key go together")
    if token and not (token.isascii() and token.isprintable()):
        raise InputError("the token has characters that cannot be sent")
    if ca is None and cert is None and (insecure or is_loopback(server)):
        return None
    roots, chain, secret = (None if path is None else read_bytes(path) for path in (ca, cert, key))
    return grpc.ssl_channel_credentials(roots, secret, chain)


def translate(error: Any, server: str) -> MaederError:
    """The library's error for a failed call."""
    if error.code() in _ERRORS:
        return _ERRORS[error.code()](error.details())
    return UnavailableError(f"the gateway at {server} is not available ({error.code().name}): {error.details()}")
