"""Who may read, and who may write."""

import hmac
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import grpc

from maeder._formats.text import read_bytes
from maeder._model.errors import AccessError, InputError
from maeder._wire.addresses import is_loopback

_SHORTEST_TOKEN = 16


class NoRightError(AccessError):
    """The caller is known, but may only read."""


@dataclass(frozen=True, slots=True)
class Access:
    """A client certificate gives the right to read, and to write if its common name is among `writers`."""

    tls_cert: Path | None
    tls_key: Path | None
    client_ca: Path | None
    writers: tuple[str, ...]
    read_token: str | None = field(repr=False)
    write_token: str | None = field(repr=False)
    insecure: bool
    labelled_tokens: tuple[tuple[str, str], ...] = field(default=(), repr=False)
    """More tokens that may write, each after the label that its decisions carry."""

    @property
    def _write_tokens(self) -> tuple[tuple[str, str], ...]:
        return (("write", self.write_token), *self.labelled_tokens) if self.write_token else self.labelled_tokens

    @property
    def open_to_all(self) -> bool:
        return not (self.client_ca or self.read_token or self._write_tokens)

    def server_credentials(self, address: str) -> grpc.ServerCredentials | None:
        if (self.tls_cert is None) != (self.tls_key is None) or (self.client_ca and not self.tls_cert):
            raise InputError("TLS needs both --tls-cert and --tls-key")
        if self.writers and not self.client_ca:
            raise InputError("--writer names a client certificate, so it needs --tls-client-ca")
        tokens = [token for _, token in (("read", self.read_token), *self._write_tokens) if token]
        if any(len(token) < _SHORTEST_TOKEN for token in tokens):
            raise InputError(f"a token needs at least {_SHORTEST_TOKEN} characters")
        if self.read_token and self.read_token == self.write_token:
            raise InputError("the read token and the write token must differ")
        if len(set(tokens)) < len(tokens):
            raise InputError("each --writer-token must differ from every other token")
        if any(token in label for token in tokens for label, _ in self.labelled_tokens):
            raise InputError("the label of a --writer-token is shown to every reader, so it must not hold a token")
        if not (is_loopback(address) or self.insecure) and (self.tls_cert is None or self.open_to_all):
            raise InputError(
                f"{address} is not loopback, so the gateway needs TLS (--tls-cert, --tls-key) and either tokens or "
                "--tls-client-ca; --insecure does without"
            )
        if self.tls_cert is None or self.tls_key is None:
            return None
        authority = read_bytes(self.client_ca) if self.client_ca else None
        pair = read_bytes(self.tls_key), read_bytes(self.tls_cert)
        return grpc.ssl_server_credentials([pair], authority, require_client_auth=authority is not None)

    def may_write(self, context: Any) -> bool:
        return bool(self.writer(context))

    def writer(self, context: Any) -> str:
        """Names the credential that lets the caller write, for the audit. Empty for a caller who may only read.

        Raises AccessError for a caller who may not even read.
        """
        if self.open_to_all:
            return "anonymous"
        offered = dict(context.invocation_metadata() or ()).get("authorization")
        for label, token in self._write_tokens:
            if _matches(offered, token):
                return f"token:{label}"
        if offered is not None and not _matches(offered, self.read_token):
            raise AccessError("the token is wrong")
        if self.client_ca is not None:
            names = (name.decode() for name in context.auth_context().get("x509_common_name", ()))
            return next((f"certificate:{name}" for name in names if name in self.writers), "")
        if offered is None:
            raise AccessError("the gateway needs a token")
        return ""

    def require(self, context: Any, write: bool) -> None:
        if not self.may_write(context) and write:
            raise NoRightError("this credential gives the right to read, not to write")


def _matches(offered: str | None, token: str | None) -> bool:
    """A scheme ignores case (RFC 9110)."""
    scheme, _, given = (offered or "").partition(" ")
    return (
        scheme.lower() == "bearer" and token is not None and hmac.compare_digest(given.strip().encode(), token.encode())
    )
