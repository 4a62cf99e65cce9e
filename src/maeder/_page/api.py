"""The page's requests. Each is one or two calls of the public gRPC API, made with the visitor's own token."""

import asyncio
import json
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import Any

import grpc
from aiohttp import web

from maeder._formats.documents import parse_json
from maeder._formats.events.event_files import event_from_json
from maeder._formats.plans.answer_json import decision_json, slack_json, table_json
from maeder._formats.plans.punctuality_files import punctuality_json
from maeder._formats.text import decode
from maeder._hub.events import Book
from maeder._model.answers import HubView, StartTimeTable
from maeder._model.clock import Calendar, parse_time
from maeder._model.errors import AccessError, InputError
from maeder._page.diagram import diagram_json
from maeder._page.documents import heard_at, hub_json, preview_json
from maeder._remote import Remote
from maeder._wire import answers, hubs, plans
from maeder._wire.events import encode_event
from maeder._wire.punctuality import decode_punctuality
from maeder.v1 import gateway_pb2 as pb
from maeder.v1.gateway_pb2_grpc import GatewayServiceStub

_CALL_SECONDS = 60
_HEARTBEAT_SECONDS = 1
_MOST_FRAGILE, _FRAGILE_SECONDS = 6, 2 * 3600


def _count(request: web.Request, name: str) -> int:
    text = request.query.get(name, "")
    if not (text.isascii() and text.isdigit() and len(text) <= 9):
        raise InputError(f"{name} must be a whole number")
    return int(text)


def _time(request: web.Request, name: str) -> float | None:
    return parse_time(request.query[name], None) if request.query.get(name) else None


async def _document(request: web.Request) -> Any:
    return parse_json(decode(await request.read(), "the event", "utf-8"))


async def _event(request: web.Request) -> Any:
    return encode_event(event_from_json(await _document(request), None))


class PageApi:
    def __init__(self, channel: grpc.aio.Channel, remote: Remote, needs_tokens: bool) -> None:
        self._stub, self._remote, self._needs_tokens = GatewayServiceStub(channel), remote, needs_tokens
        self._painter = ThreadPoolExecutor(1)  # matplotlib is not safe in several threads

    def routes(self) -> list[web.RouteDef]:
        reads = (
            self.hubs,
            self.hub,
            self.diagram,
            self.fragile,
            self.decisions,
            self.table,
            self.tipping,
            self.punctuality,
        )
        return [
            *(web.get(f"/api/{handler.__name__}", handler) for handler in reads),
            *(web.post(f"/api/{handler.__name__}", handler) for handler in (self.preview, self.report, self.windows)),
        ]

    async def _options(self, request: web.Request) -> dict[str, Any]:
        if self._needs_tokens:
            await self._require_closed_gateway()
        token = request.headers.get("Authorization") or (self._remote.token and f"Bearer {self._remote.token}")
        if token and not (token.isascii() and token.isprintable()):
            raise AccessError("the token is wrong")
        return {"metadata": (("authorization", token),) if token else (), "timeout": _CALL_SECONDS}

    async def _require_closed_gateway(self) -> None:
        """A gateway on loopback may trust every caller, and this page must not pass that trust on to the network."""
        try:
            await self._stub.ListHubs(pb.ListHubsRequest(), timeout=_CALL_SECONDS)
        except grpc.aio.AioRpcError as error:
            if error.code() != grpc.StatusCode.UNAUTHENTICATED:
                raise
        else:
            raise AccessError("the gateway asks for no token, so this page cannot serve it beyond loopback")

    def _hub(self, request: web.Request) -> str:
        return request.query.get("hub") or self._remote.hub

    async def _view(self, request: web.Request) -> HubView:
        response = await self._stub.GetHub(pb.GetHubRequest(hub=self._hub(request)), **await self._options(request))
        return await asyncio.to_thread(answers.decode_view, response.hub)

    async def _calendar(self, request: web.Request) -> Calendar | None:
        summary = pb.GetHubRequest(hub=self._hub(request), summary=True)
        hub = (await self._stub.GetHub(summary, **await self._options(request))).hub
        return hubs.decode_timetable(hub.timetable).calendar

    async def hubs(self, request: web.Request) -> web.Response:
        response = await self._stub.ListHubs(pb.ListHubsRequest(), **await self._options(request))
        return web.json_response(
            {"hubs": list(response.hubs), "usual": self._remote.hub, "may_write": response.may_write}
        )

    async def hub(self, request: web.Request) -> web.Response:
        view = await self._view(request)
        # A large hub takes long enough to hold up the heartbeat of the decisions.
        return web.Response(
            text=await asyncio.to_thread(lambda: json.dumps(hub_json(view))), content_type="application/json"
        )

    async def diagram(self, request: web.Request) -> web.Response:
        response = await self._stub.GetHub(pb.GetHubRequest(hub=self._hub(request)), **await self._options(request))
        return web.json_response(await asyncio.to_thread(diagram_json, hubs.decode_layout(response.hub.layout)))

    async def fragile(self, request: web.Request) -> web.Response:
        response = await self._stub.GetSlack(pb.GetSlackRequest(hub=self._hub(request)), **await self._options(request))
        now = _time(request, "now")
        soon = [entry for entry in response.slack if now is None or 0 <= entry.start - now <= _FRAGILE_SECONDS]
        return web.json_response(slack_json(tuple(map(answers.decode_slack, soon[:_MOST_FRAGILE]))))

    async def punctuality(self, request: web.Request) -> web.Response:
        call = pb.GetPunctualityRequest(hub=self._hub(request))
        response = await self._stub.GetPunctuality(call, **await self._options(request))
        return web.json_response(punctuality_json(decode_punctuality(response)))

    async def preview(self, request: web.Request) -> web.Response:
        call = pb.PreviewRequest(hub=self._hub(request), event=await _event(request), with_visits=True)
        response = await self._stub.Preview(call, **await self._options(request))
        visits = [plans.decode_visit(visit) for visit in response.visits]
        return web.json_response(preview_json(answers.decode_decision(response.decision), visits))

    async def report(self, request: web.Request) -> web.Response:
        event, version = await _event(request), _count(request, "version")
        call = pb.ReportRequest(hub=self._hub(request), event=event, if_version=version)
        response = await self._stub.Report(call, **await self._options(request))
        return web.json_response(decision_json(answers.decode_decision(response.decision), None))

    async def windows(self, request: web.Request) -> web.Response:
        """When the train of a booking could leave. A clock time for its start means the day nearest to `near`."""
        booking, calendar = await _document(request), await self._calendar(request)
        if isinstance(booking, dict) and isinstance(booking.get("start"), str):
            near = _time(request, "near")
            booking["start"] = parse_time(booking["start"], calendar, near, near)
        if not isinstance(event := event_from_json(booking, calendar), Book):
            raise InputError("only a booking has windows")
        call = pb.FindWindowsRequest(hub=self._hub(request), train=hubs.encode_train(event.train))
        response = await self._stub.FindWindows(call, **await self._options(request))
        return web.json_response(table_json(answers.decode_table(response.table)))

    async def _table(self, request: web.Request) -> StartTimeTable:
        train, movement = request.query.get("train", ""), _count(request, "movement")
        call = pb.GetTableRequest(hub=self._hub(request), train=train, movement=movement)
        return answers.decode_table((await self._stub.GetTable(call, **await self._options(request))).table)

    async def tipping(self, request: web.Request) -> web.Response:
        return web.json_response(table_json(await self._table(request)).get("tipping_points", []))

    async def table(self, request: web.Request) -> web.Response:
        table, view = await self._table(request), await self._view(request)

        def draw() -> bytes:
            from maeder._pictures import canvas, start_times  # matplotlib is slow to import

            return canvas.render(start_times.draw(table, view), "svg")

        picture = await asyncio.get_running_loop().run_in_executor(self._painter, draw)
        return web.Response(body=picture, content_type="image/svg+xml")

    async def decisions(self, request: web.Request) -> web.StreamResponse:
        """A line for each decision, and an empty one each second, by which the page knows that it is connected."""
        calendar = await self._calendar(request)
        call = pb.WatchDecisionsRequest(hub=self._hub(request), after_version=_count(request, "after"))
        stream = self._stub.WatchDecisions(call, metadata=(await self._options(request))["metadata"])
        response = web.StreamResponse(headers={"Content-Type": "application/x-ndjson"})
        reading = asyncio.ensure_future(stream.read())
        try:
            await response.prepare(request)
            with suppress(grpc.RpcError, ConnectionError):
                while True:
                    if not (await asyncio.wait([reading], timeout=_HEARTBEAT_SECONDS))[0]:
                        await response.write(b"\n")
                        continue
                    if not isinstance(message := reading.result(), pb.WatchDecisionsResponse):
                        break
                    decision = answers.decode_decision(message.decision)
                    if decision.status == "published":
                        calendar = await self._calendar(request)
                    line = json.dumps(decision_json(decision, None) | {"heard": heard_at(decision, calendar)})
                    await response.write(f"{line}\n".encode())
                    reading = asyncio.ensure_future(stream.read())
        finally:
            reading.cancel()
            stream.cancel()
        return response
