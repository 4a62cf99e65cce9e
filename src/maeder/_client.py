"""The gRPC client."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, Self

import grpc

from maeder._channel import channel_credentials, channel_options, translate
from maeder._formats.text import FilePath
from maeder._hub.timetabling.publishing import own_routes
from maeder._model import limits
from maeder._model.answers import Decision, HubView, Publication, Slack, StartTimeTable
from maeder._model.clock import Calendar
from maeder._model.errors import Faults
from maeder._model.event import Event
from maeder._model.layout import Layout, check_layout, with_open_ends
from maeder._model.plans import Slip, TrainPlan
from maeder._model.policy import Policy
from maeder._model.punctuality import Punctuality
from maeder._model.timetable import Timetable, Train
from maeder._wire import answers, hubs, plans
from maeder._wire.addresses import DEFAULT_HUB, DEFAULT_SERVER
from maeder._wire.events import encode_event
from maeder._wire.fields import optional
from maeder._wire.punctuality import decode_punctuality
from maeder.v1 import gateway_pb2 as pb
from maeder.v1 import hub_pb2
from maeder.v1.gateway_pb2_grpc import GatewayServiceStub


class Client:
    """A hub in a running system, with the same methods as `Hub`. Close it after use, or use it in a `with` block.

    It connects at the first call. Besides the errors that it lists, any call raises `UnavailableError` if the gateway
    cannot serve it in time, and `AccessError` if the credential does not allow it. All but `publish` raise
    `NotFoundError` if the hub has not been published.

    Args:
        server: The gateway, as HOST:PORT.
        hub: The hub's name.
        token: A read or write token.
        ca: A PEM file of the authority that signed the gateway's certificate. It turns TLS on, also on loopback.
        cert: A PEM file of a client certificate. It turns TLS on too.
        key: A PEM file of that certificate's key.
        insecure: Whether to go without TLS beyond loopback.
        timeout: The seconds that a call may take. The stream of `decisions` has no limit.

    Raises:
        InputError: The address or token is malformed, a file cannot be read, or only one of `cert` and `key` is given.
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
            self._channel = grpc.insecure_channel(server, channel_options(server))
        else:
            self._channel = grpc.secure_channel(server, credentials, channel_options(server))
        self._stub = GatewayServiceStub(self._channel)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Closes the connection, and ends the calls that are under way."""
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
        window: float | None = None,
        policy: Policy | None = None,
        if_version: int | None = None,
        merge: bool = False,
        replace: bool = False,
        accept_proposals: bool = False,
    ) -> Publication:
        """Routes a timetable and makes it the hub's. A hub that has decided anything needs `merge` or `replace`.

        Args:
            layout: The hub's parts.
            timetable: Its trains and rules.
            routes: Plans that are checked and kept. The other trains are routed in order of first departure.
            window: The longest delay that the tables cover, in seconds, or `math.inf` for all. None: as the hub has
                it, and two hours for a new hub.
            policy: The rule for events that do not name one, as for `Hub`. None: as the hub has it, and "least-delay"
                for a new hub.
            if_version: Publish only if the hub is at this version. 0 asks for a new hub.
            merge: Add to the hub's timetable as `Hub.merge` does, if the hub exists. It keeps its window and policy.
            replace: Replace the hub even if it has decided something. Its delays and closures are dropped.
            accept_proposals: Under "least-delay", commit the better plans that the planner finds between reports.

        Returns:
            The hub's new version, the planned starts that could not be kept, and the trains whose search is bounded.

        Raises:
            InputError: The layout, timetable, window or policy is invalid, the routes are not safe, a train cannot be
                placed, or the hub has decided something and neither `merge` nor `replace` is given.
            HubMovedError: The hub is not at `if_version`.
        """
        layout, faults = with_open_ends(layout, timetable.open_ends), Faults()
        check_layout(layout, faults)
        faults.raise_any()
        request = pb.PublishRequest(
            hub=self._hub,
            layout=hubs.encode_layout(layout),
            timetable=hubs.encode_timetable(timetable),
            settings=hub_pb2.Settings(
                window=window, policy=hubs.encode_policy(policy), accepts_proposals=accept_proposals
            ),
            if_version=if_version,
            merge=merge,
            replace=replace,
        )
        for plan in routes or (() if merge else own_routes(layout, timetable)):
            plans.encode_plan(plan, request.routes.add(), None)
        limits.require_at_most("bytes in one message", request.ByteSize(), limits.LARGEST_MESSAGE_BYTES)
        with self._call() as options:
            response = self._stub.Publish(request, **options)
        slips = tuple(Slip(slip.train, slip.movement, slip.planned, slip.departure) for slip in response.slips)
        return Publication(response.version, slips, tuple(response.bounded_trains))

    def report(self, event: Event, *, if_version: int | None = None) -> Decision:
        """Decides an event and commits the decision.

        Args:
            event: What happened.
            if_version: Commit only if the hub is at this version. With a preview's version and its `event`, just
                that is committed.

        Returns:
            The decision. Having no safe plan is a status, not an error; so is "ignored", for a duplicate or outdated
            event.

        Raises:
            NotFoundError: The event names an unknown train or part.
            InputError: The event cannot be honoured.
            HubMovedError: The hub is not at `if_version`.
            UnavailableError: The event may or may not have been committed. Give events an id, and send it again.
        """
        request = pb.ReportRequest(hub=self._hub, event=encode_event(event), if_version=if_version)
        with self._call() as options:
            return answers.decode_decision(self._stub.Report(request, **options).decision)

    def preview(self, event: Event, *, wait_for_tables: bool = False) -> Decision:
        """Decides an event as `report` would, but changes nothing.

        Args:
            event: What might happen.
            wait_for_tables: Whether to wait until the tables are current, instead of searching where they are not.

        Returns:
            The decision. Its version is the hub's now, to be given to `report` as `if_version`.

        Raises:
            NotFoundError: The event names an unknown train or part.
            InputError: The event cannot be honoured.
        """
        request = pb.PreviewRequest(hub=self._hub, event=encode_event(event), wait_for_tables=wait_for_tables)
        with self._call() as options:
            return answers.decode_decision(self._stub.Preview(request, **options).decision)

    def route(self, train: str) -> TrainPlan:
        """Looks up one train's plan.

        Args:
            train: The train's name.

        Returns:
            Its current plan, with all its movements.

        Raises:
            NotFoundError: There is no such train.
        """
        with self._call() as options:
            return plans.decode_plan(
                self._stub.GetRoute(pb.GetRouteRequest(hub=self._hub, train=train), **options).plan
            )

    def view(self) -> HubView:
        """Looks at the whole hub.

        Returns:
            Its layout, timetable, plans, closures and conflicts, all at one version.
        """
        return self._view_of(None)

    def _view_of(self, train: str | None) -> HubView:
        """Of all trains, of one, or with an empty name of none."""
        with self._call() as options:
            request = pb.GetHubRequest(hub=self._hub, only_train=train)
            return answers.decode_view(self._stub.GetHub(request, **options).hub)

    def _summary(self) -> pb.GetHubResponse:
        with self._call() as options:
            return self._stub.GetHub(pb.GetHubRequest(hub=self._hub, summary=True), **options)

    def _clock(self) -> tuple[Calendar | None, float | None]:
        """The hub's calendar, and what time it takes it to be."""
        summary = self._summary()
        return hubs.decode_timetable(summary.hub.timetable).calendar, optional(summary, "now")

    @property
    def version(self) -> int:
        """The hub's current version, which each committed decision raises by 1. Reading it asks the gateway."""
        return self._summary().hub.version

    @property
    def calendar(self) -> Calendar | None:
        """What ties the timetable's clock to real time, or None without a service date. Reading it asks the gateway."""
        return self._clock()[0]

    def table(self, train: str, movement: int) -> StartTimeTable:
        """Looks up what a movement would do for each time at which its train may be ready.

        Args:
            train: The train's name.
            movement: The movement's number, counted from 0.

        Returns:
            The movement's start-time table.

        Raises:
            NotFoundError: There is no such train.
            InputError: The train has no such movement, or the movement has no table.
        """
        limits.require_within("the movement", movement, 0, limits.MOST_MOVEMENTS)
        request = pb.GetTableRequest(hub=self._hub, train=train, movement=movement)
        with self._call() as options:
            return answers.decode_table(self._stub.GetTable(request, **options).table)

    def slack(self) -> tuple[Slack, ...]:
        """Works out how much delay each movement can take.

        Returns:
            The margins of every movement that has a plan and has not begun, the most fragile first.
        """
        with self._call() as options:
            return tuple(
                map(answers.decode_slack, self._stub.GetSlack(pb.GetSlackRequest(hub=self._hub), **options).slack)
            )

    def punctuality(self) -> Punctuality:
        """Sums up the day against the public timetable.

        Returns:
            How late each train ends, where the delay came from, and what caused the most waiting.
        """
        with self._call() as options:
            return decode_punctuality(self._stub.GetPunctuality(pb.GetPunctualityRequest(hub=self._hub), **options))

    def windows(self, train: Train) -> StartTimeTable:
        """Finds when an extra train could leave, and changes nothing. A `Book` event then adds the train.

        Args:
            train: The extra train.

        Returns:
            The start-time table of its first movement, from that movement's start on.

        Raises:
            InputError: The train is invalid in this hub, or its name is taken.
        """
        request = pb.FindWindowsRequest(hub=self._hub, train=hubs.encode_train(train))
        with self._call() as options:
            return answers.decode_table(self._stub.FindWindows(request, **options).table)

    def decisions(self, after_version: int | None = None, *, follow: bool = True) -> Iterator[Decision]:
        """Follows the committed decisions. To resume after an error, call again with the last version received.

        A "published" decision carries no plans. After one, take a new `view`, and skip the decisions up to its version.

        Args:
            after_version: The version after which to start. 0 starts at the oldest that is kept, and None at this call.
            follow: Whether to wait for new decisions, instead of ending at the latest.

        Returns:
            The decisions in order, with no gap or repeat. The errors below come as it is iterated.

        Raises:
            InputError: The decisions after that version are no longer kept, or the hub has not reached it.
            UnavailableError: The connection broke, or the reader fell too far behind.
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
