"""What every gRPC call passes: access, a bound on the calls in hand, and the status for each error."""

import functools
from collections.abc import Awaitable, Callable
from typing import Any, NoReturn, TypeVar

import grpc
import structlog

from maeder._broker.connection import BROKER_ERRORS
from maeder._model.errors import AccessError, HubMovedError, InputError, NotFoundError, UnavailableError
from maeder_delay_gateway.access import Access, NoRightError
from maeder_delay_gateway.feed import NotKeptError, OverloadedError

log = structlog.get_logger()
Response = TypeVar("Response")

_STATUSES: tuple[tuple[type[BaseException] | tuple[type[BaseException], ...], grpc.StatusCode], ...] = (
    (NotFoundError, grpc.StatusCode.NOT_FOUND),
    (NotKeptError, grpc.StatusCode.OUT_OF_RANGE),
    (InputError, grpc.StatusCode.INVALID_ARGUMENT),
    (HubMovedError, grpc.StatusCode.ABORTED),
    (NoRightError, grpc.StatusCode.PERMISSION_DENIED),
    (AccessError, grpc.StatusCode.UNAUTHENTICATED),
    (OverloadedError, grpc.StatusCode.RESOURCE_EXHAUSTED),
    ((UnavailableError, *BROKER_ERRORS), grpc.StatusCode.UNAVAILABLE),
)
_LONGEST_DETAILS_BYTES = 2400  # clients refuse metadata over 8 KiB, and a byte may be escaped to three


class Admission:
    """Refuses at once when `most` are in hand, so that waiting calls cannot fill the memory."""

    def __init__(self, what: str, most: int) -> None:
        self._what, self._most, self._count = what, most, 0

    def __enter__(self) -> None:
        if self._count >= self._most:
            raise OverloadedError(f"the gateway has its limit of {self._most} {self._what} in hand; try again shortly")
        self._count += 1

    def __exit__(self, *_: object) -> None:
        self._count -= 1


class Guarded:
    access: Access
    reads: Admission
    writes: Admission
    """Counted apart, so that readers cannot crowd out a report."""


async def fail(context: Any, error: Exception) -> NoReturn:
    status = next((status for kind, status in _STATUSES if isinstance(error, kind)), grpc.StatusCode.INTERNAL)
    if status == grpc.StatusCode.INTERNAL:
        log.error("call failed", exc_info=error)
    await context.abort(status, str(error).encode()[:_LONGEST_DETAILS_BYTES].decode(errors="ignore") or repr(error))
    raise error


def call(write: bool) -> Callable[[Callable[[Any, Any, Any], Awaitable[Response]]], Any]:
    def decorate(method: Callable[[Any, Any, Any], Awaitable[Response]]) -> Any:
        @functools.wraps(method)
        async def guarded(self: Guarded, request: Any, context: Any) -> Response:
            try:
                self.access.require(context, write)
                with self.writes if write else self.reads:
                    return await method(self, request, context)
            except Exception as error:
                await fail(context, error)

        return guarded

    return decorate
