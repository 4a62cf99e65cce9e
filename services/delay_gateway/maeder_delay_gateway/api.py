"""The gRPC methods. Each decodes, hands over to the hub's decider, and encodes."""

import time
from collections.abc import AsyncIterator
from dataclasses import asdict
from functools import partial
from typing import Any

from maeder._broker.connection import Broker
from maeder._broker.hub_set import HubSet
from maeder._broker.ledger import Ledger, hub_names
from maeder._broker.replica import in_thread
from maeder._hub.hub import require_version
from maeder._hub.preparing.margins import read_slack, train_table
from maeder._hub.queries import viewing
from maeder._hub.queries.extra_trains import find_windows
from maeder._hub.queries.punctuality import punctuality
from maeder._hub.queries.start_times import fragility
from maeder._hub.state.entry import Entry
from maeder._hub.state.hub_state import HubState
from maeder._hub.state.mirror import Mirror, Snapshot
from maeder._hub.state.workings import find_working, present
from maeder._hub.timetabling import merging, publishing
from maeder._hub.timetabling.merged import Merged
from maeder._model import limits
from maeder._model.answers import Decision, Publication, Slack
from maeder._model.errors import InputError, NotFoundError
from maeder._model.names import suggestion
from maeder._wire import answers, hubs, plans
from maeder._wire.addresses import hub_name
from maeder._wire.events import decode_event
from maeder._wire.fields import optional
from maeder._wire.parts import in_parts
from maeder._wire.punctuality import encode_punctuality
from maeder.v1 import gateway_pb2 as pb
from maeder.v1.decision_pb2 import SOURCE_SEARCH
from maeder.v1.gateway_pb2_grpc import GatewayServiceServicer
from maeder_delay_gateway import metrics
from maeder_delay_gateway.access import Access
from maeder_delay_gateway.calls import Admission, Guarded, call, fail
from maeder_delay_gateway.decider import Decider
from maeder_delay_gateway.event_intake import rejection_reason
from maeder_delay_gateway.feed import NotKeptError
from maeder_delay_gateway.hub_service import HubService
from maeder_delay_gateway.publisher import Publisher

MOST_SUBSCRIBERS = 256
_MOST_PUBLISHING = 4
_SLACK_TRAINS_A_TURN, _SLACK_SECONDS_A_TURN = 8, 0.05


class Api(Guarded, GatewayServiceServicer):
    def __init__(self, broker: Broker, hub_set: HubSet[HubService], access: Access, most_calls: int) -> None:
        self.access = access
        self.reads, self.writes = Admission("reads", most_calls), Admission("writes", most_calls)
        self._broker, self._hubs = broker, hub_set
        self._subscribers = Admission("subscribers", MOST_SUBSCRIBERS)
        self._publishing = Admission("timetables", _MOST_PUBLISHING)

    async def _decider(self, name: str) -> Decider:
        self._broker.require_connected()
        if name not in self._hubs.by_name:
            name = hub_name(name)
            if name not in self._hubs.by_name:
                await self._hubs.discover()
            if name not in self._hubs.by_name:
                raise NotFoundError(f"hub {name!r} has not been published{suggestion(name, self._hubs.by_name)}")
        return self._hubs.by_name[name].decider

    @call(write=True)
    async def Publish(self, request: pb.PublishRequest, context: Any) -> pb.PublishResponse:
        name, if_version = hub_name(request.hub), optional(request, "if_version")
        if request.merge and request.replace:
            raise InputError("a timetable is either merged into the hub or replaces it, and not both")
        self._broker.require_connected()
        with self._publishing:
            asked_by = self.access.writer(context)
            if request.merge and name in await hub_names(self._broker):
                done = await Publisher(self._hubs.add(name).decider).merge(
                    partial(_merged, request), if_version, asked_by
                )
            else:
                done = await self._replace(name, request, if_version, asked_by)
        slips = [pb.Slip(**asdict(slip)) for slip in done.slips]
        return pb.PublishResponse(version=done.version, slips=slips, bounded_trains=done.bounded_trains)

    async def _replace(
        self, name: str, request: pb.PublishRequest, if_version: int | None, asked_by: str
    ) -> Publication:
        state = await in_thread(lambda: _routed(request))
        slips, bounded = publishing.slips(state), await in_thread(lambda: publishing.bounded_trains(state))
        if name not in (known := await hub_names(self._broker)):
            limits.require_at_most("hubs", len(known) + 1, limits.MOST_HUBS)
            require_version(0, if_version)
            await Ledger(self._broker, name).create()
        settings = partial(hubs.decode_settings, request.settings)
        version = await Publisher(self._hubs.add(name).decider).publish(
            state, settings, request.replace, if_version, asked_by
        )
        return Publication(version, slips, bounded)

    @call(write=True)
    async def Report(self, request: pb.ReportRequest, context: Any) -> pb.ReportResponse:
        decider = await self._decider(request.hub)
        try:
            limits.require_at_most("bytes in one event", request.ByteSize(), limits.LARGEST_EVENT_BYTES)
            return pb.ReportResponse(
                decision=await decider.report(
                    decode_event(request.event),
                    request.event,
                    None,
                    optional(request, "if_version"),
                    asked_by=self.access.writer(context),
                )
            )
        except InputError as error:
            metrics.REJECTED.labels(decider.hub, rejection_reason(error)).inc()
            raise

    @call(write=False)
    async def Preview(self, request: pb.PreviewRequest, context: Any) -> pb.PreviewResponse:
        def respond(state: HubState, decision: Decision, entry: Entry | None) -> pb.PreviewResponse:
            response = pb.PreviewResponse()
            as_sent = request.event if decision.event is event else None
            answers.encode_decision(decision, response.decision, state.calendar, as_sent)
            if request.with_visits and entry is not None and entry.booked is None:
                changed = ((number, record.plan) for number, record in entry.records.items())
                response.visits.extend(map(plans.encode_visit, viewing.visits(state, changed)))
            return response

        decider, event = await self._decider(request.hub), decode_event(request.event)
        if request.wait_for_tables:
            await decider.tables.current.wait()
        more_to_come = request.wait_for_tables and await decider.tables.missing()
        response = await decider.preview(event, respond)
        # The tables for long delays come last, so only an answer that has had to search waits for those.
        if more_to_come and response.decision.source == SOURCE_SEARCH:
            await decider.tables.until_whole()
            response = await decider.preview(event, respond)
        return response

    @call(write=False)
    async def GetRoute(self, request: pb.GetRouteRequest, context: Any) -> pb.GetRouteResponse:
        def respond(state: HubState) -> pb.GetRouteResponse:
            (number, _), response = find_working(state, request.train), pb.GetRouteResponse(version=state.version)
            plan = state.plan_of(number)
            plans.encode_plan(plan, response.plan, answers.unix_origin(state.calendar))
            return response

        return await (await self._decider(request.hub)).glance(respond)

    @call(write=False)
    async def GetTable(self, request: pb.GetTableRequest, context: Any) -> pb.GetTableResponse:
        def respond(state: HubState) -> pb.GetTableResponse:
            table = train_table(state, request.train, request.movement)
            return pb.GetTableResponse(version=state.version, table=answers.encode_table(table))

        return await (await self._decider(request.hub)).read(respond)

    @call(write=False)
    async def GetHub(self, request: pb.GetHubRequest, context: Any) -> pb.GetHubResponse:
        def summary(state: HubState) -> pb.GetHubResponse:
            timetable, settings = hubs.encode_timetable(state.rules), hubs.encode_settings(state.settings)
            return pb.GetHubResponse(
                hub=pb.HubView(version=state.version, timetable=timetable, settings=settings), now=present(state)
            )

        def of_one_train(state: HubState) -> pb.GetHubResponse:
            only = [find_working(state, request.only_train)[0]] if request.only_train else []
            return pb.GetHubResponse(hub=answers.encode_view(viewing.view(state, only)))

        decider = await self._decider(request.hub)
        if request.summary:
            return await decider.glance(summary)
        if request.HasField("only_train"):
            return await decider.read(of_one_train)
        view = await decider.read(viewing.view)
        return pb.GetHubResponse(hub=await in_thread(lambda: answers.encode_view(view)))

    async def ReadHub(self, request: pb.ReadHubRequest, context: Any) -> AsyncIterator[pb.ReadHubResponse]:
        whole = await self.GetHub(pb.GetHubRequest(hub=request.hub), context)
        for part in in_parts(whole.hub):
            yield pb.ReadHubResponse(part=part)

    @call(write=False)
    async def ListHubs(self, request: pb.ListHubsRequest, context: Any) -> pb.ListHubsResponse:
        self._broker.require_connected()
        return pb.ListHubsResponse(hubs=await hub_names(self._broker), may_write=self.access.may_write(context))

    @call(write=False)
    async def GetSlack(self, request: pb.GetSlackRequest, context: Any) -> pb.GetSlackResponse:
        """A few trains at a time, so that other reads get their turn in between."""
        decider = await self._decider(request.hub)
        version, count = await decider.glance(lambda state: (state.version, len(state.trains)))
        slack: list[Slack] = []
        turns = (range(first, first + _SLACK_TRAINS_A_TURN) for first in range(0, count, _SLACK_TRAINS_A_TURN))

        def read_some(state: HubState) -> bool:
            until = time.monotonic() + _SLACK_SECONDS_A_TURN
            for trains in turns:
                slack.extend(read_slack(state, trains))
                if time.monotonic() > until:
                    return True
            return False

        while await decider.read(read_some, is_latest=False):
            pass
        return pb.GetSlackResponse(version=version, slack=map(answers.encode_slack, sorted(slack, key=fragility)))

    @call(write=False)
    async def GetPunctuality(self, request: pb.GetPunctualityRequest, context: Any) -> pb.GetPunctualityResponse:
        return encode_punctuality(await (await self._decider(request.hub)).read(punctuality))

    @call(write=False)
    async def FindWindows(self, request: pb.FindWindowsRequest, context: Any) -> pb.FindWindowsResponse:
        def respond(state: HubState) -> pb.FindWindowsResponse:
            table = find_windows(state, hubs.decode_train(request.train))
            return pb.FindWindowsResponse(version=state.version, table=answers.encode_table(table))

        return await (await self._decider(request.hub)).read(respond)

    async def WatchDecisions(
        self, request: pb.WatchDecisionsRequest, context: Any
    ) -> AsyncIterator[pb.WatchDecisionsResponse]:
        try:
            self.access.require(context, write=False)
            with self._subscribers:
                decider = await self._decider(request.hub)
                version = await decider.glance(lambda state: state.version)
                after = request.after_version if request.HasField("after_version") else version
                if after > version:
                    raise NotKeptError(f"the hub is at version {version}, not yet at {after}")
                after = after or (await decider.replica.ledger.versions()).start - 1
                await context.send_initial_metadata(())
                async for decision in decider.feed.after(after, version if request.stop_at_latest else None):
                    yield pb.WatchDecisionsResponse(decision=decision)
        except Exception as error:
            await fail(context, error)


def _merged(request: pb.PublishRequest, mirror: Mirror, state: Snapshot) -> Merged:
    if request.routes:
        raise InputError("a merge routes its trains around the present plans, so it takes no routes")
    settings = hubs.decode_settings(request.settings, state.settings)
    merging.require_same_hub(state, hubs.decode_layout(request.layout), settings)
    return merging.merge(mirror, state, hubs.decode_timetable(request.timetable))


def _routed(request: pb.PublishRequest) -> HubState:
    layout, timetable = hubs.decode_layout(request.layout), hubs.decode_timetable(request.timetable)
    routes = [plans.decode_plan(plan) for plan in request.routes]
    return publishing.publish(layout, timetable, routes, hubs.decode_settings(request.settings))
