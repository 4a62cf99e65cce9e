"""The gRPC client."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, Self

import grpc

from maeder._formats.text import FilePath, read_bytes
from maeder._model import limits
from maeder._model.answers import Decision, HubView, Publication, Slack, StartTimeTable
from maeder._model.clock import Calendar
from maeder._model.errors import (
    AccessError,
    Faults,
    HubMovedError,
    InputError,
    MaederError,
    NotFoundError,
    UnavailableError,
)
from maeder._model.event import Event
from maeder._model.layout import Layout, check_layout
from maeder._model.plans import Slip, TrainPlan
from maeder._model.timetable import DEFAULT_WINDOW, Settings, Timetable, Train
from maeder._wire import answers, hubs, plans
from maeder._wire.addresses import DEFAULT_HUB, DEFAULT_SERVER, is_loopback
from maeder._wire.events import encode_event
from maeder.v1 import gateway_pb2 as pb
from maeder.v1.gateway_pb2_grpc import GatewayServiceStub

_ERRORS: dict[grpc.StatusCode, type[MaederError]] = {
    grpc.StatusCode.INVALID_ARGUMENT: InputError,
    grpc.StatusCode.OUT_OF_RANGE: InputError,
    grpc.StatusCode.NOT_FOUND: NotFoundError,
    grpc.StatusCode.ABORTED: HubMovedError,
    grpc.StatusCode.UNAUTHENTICATED: AccessError,
    grpc.StatusCode.PERMISSION_DENIED: AccessError,
    grpc.StatusCode.INTERNAL: MaederError,  # sending it again would not help
}
CHANNEL_OPTIONS = (
    ("grpc.max_receive_message_length", -1),
    ("grpc.max_reconnect_backoff_ms", 1000),
    ("grpc.keepalive_time_ms", 10_000),
    ("grpc.http2.max_pings_without_data", 0),
)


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


class Client:
    """A hub in a running system, with the same methods as `Hub`.

    Beyond loopback the connection uses TLS, unless `insecure` is set; `ca`, `cert` and `key` are PEM files.
    After an UnavailableError a report may or may not have been committed, so give events an id and send them again.
    """

    def __init__(
        self,
        server: str = DEFAULT_SERVER,
        hub: str = DEFAULT_HUB,
        *,
        token: str | None = None,
        ca: FilePath | None = None,
        cert: FilePath | None = None,
        key: FilePath | None = None,
        insecure: bool = False,
        timeout: float = 60,
    ) -> None:
        self._server, self._hub, self._timeout = server, hub, timeout
        self._metadata = (("authorization", f"Bearer {token}"),) if token else ()
        credentials = channel_credentials(server, token, ca, cert, key, insecure)
        if credentials is None:
            self._channel = grpc.insecure_channel(server, CHANNEL_OPTIONS)
        else:
            self._channel = grpc.secure_channel(server, credentials, CHANNEL_OPTIONS)
        self._stub = GatewayServiceStub(self._channel)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._channel.close()

    @contextmanager
    def _call(self) -> Iterator[dict[str, Any]]:
        try:
            yield {"timeout": self._timeout, "metadata": self._metadata}
        except grpc.RpcError as error:
            raise translate(error, self._server) from None

    def publish(
        self,
        layout: Layout,
        timetable: Timetable,
        *,
        routes: Sequence[TrainPlan] = (),
        window: float = DEFAULT_WINDOW,
        knock_on: bool = False,
        if_version: int | None = None,
    ) -> Publication:
        """Replaces the hub, with its delays and closures. An `if_version` of 0 asks for a new hub."""
        faults = Faults()
        check_layout(layout, faults)
        faults.raise_any()
        request = pb.PublishRequest(
            hub=self._hub,
            layout=hubs.encode_layout(layout),
            timetable=hubs.encode_timetable(timetable),
            settings=hubs.encode_settings(Settings(window, knock_on)),
            if_version=if_version,
        )
        for plan in routes:
            plans.encode_plan(plan, request.routes.add(), None)
        limits.require_at_most("bytes in one message", request.ByteSize(), limits.LARGEST_MESSAGE_BYTES)
        with self._call() as options:
            response = self._stub.Publish(request, **options)
        slips = tuple(Slip(slip.train, slip.movement, slip.planned, slip.departure) for slip in response.slips)
        return Publication(response.version, slips)

    def report(self, event: Event, *, if_version: int | None = None) -> Decision:
        request = pb.ReportRequest(hub=self._hub, event=encode_event(event), if_version=if_version)
        with self._call() as options:
            return answers.decode_decision(self._stub.Report(request, **options).decision)

    def preview(self, event: Event, *, wait_for_tables: bool = False) -> Decision:
        request = pb.PreviewRequest(hub=self._hub, event=encode_event(event), wait_for_tables=wait_for_tables)
        with self._call() as options:
            return answers.decode_decision(self._stub.Preview(request, **options).decision)

    def route(self, train: str) -> TrainPlan:
        with self._call() as options:
            return plans.decode_plan(
                self._stub.GetRoute(pb.GetRouteRequest(hub=self._hub, train=train), **options).plan
            )

    def view(self) -> HubView:
        with self._call() as options:
            return answers.decode_view(self._stub.GetHub(pb.GetHubRequest(hub=self._hub), **options).hub)

    def _summary(self) -> pb.HubView:
        with self._call() as options:
            return self._stub.GetHub(pb.GetHubRequest(hub=self._hub, summary=True), **options).hub

    @property
    def version(self) -> int:
        return self._summary().version

    @property
    def calendar(self) -> Calendar | None:
        return hubs.decode_timetable(self._summary().timetable).calendar

    def table(self, train: str, movement: int) -> StartTimeTable:
        limits.require_within("the movement", movement, 0, limits.MOST_MOVEMENTS)
        request = pb.GetTableRequest(hub=self._hub, train=train, movement=movement)
        with self._call() as options:
            return answers.decode_table(self._stub.GetTable(request, **options).table)

    def slack(self) -> tuple[Slack, ...]:
        with self._call() as options:
            return tuple(
                map(answers.decode_slack, self._stub.GetSlack(pb.GetSlackRequest(hub=self._hub), **options).slack)
            )

    def windows(self, train: Train) -> StartTimeTable:
        request = pb.FindWindowsRequest(hub=self._hub, train=hubs.encode_train(train))
        with self._call() as options:
            return answers.decode_table(self._stub.FindWindows(request, **options).table)

    def decisions(self, after_version: int | None = None, *, follow: bool = True) -> Iterator[Decision]:
        """Committed decisions in order: after a version, from the oldest kept (0), or from this call on (None).

        To resume after an error, call again with the last version received.
        """
        after = self.version if after_version is None else after_version
        return self._watch(pb.WatchDecisionsRequest(hub=self._hub, after_version=after, stop_at_latest=not follow))

    def _watch(self, request: pb.WatchDecisionsRequest) -> Iterator[Decision]:
        with self._call():
            stream = self._stub.WatchDecisions(request, metadata=self._metadata)
            try:
                for response in stream:
                    yield answers.decode_decision(response.decision)
            finally:
                stream.cancel()


@dataclass(frozen=True, slots=True)
class Remote:
    """How to reach a hub."""

    server: str
    hub: str
    token: str | None = field(repr=False)
    ca: FilePath | None
    cert: FilePath | None
    key: FilePath | None
    insecure: bool

    def client(self, timeout: float = 60) -> Client:
        files = {"ca": self.ca, "cert": self.cert, "key": self.key}
        return Client(self.server, self.hub, token=self.token, insecure=self.insecure, timeout=timeout, **files)
