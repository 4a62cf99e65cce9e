"""The page's requests. Each is one or two calls of the public gRPC API, made with the visitor's own token."""

import asyncio
import json
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import TYPE_CHECKING, Any

import grpc
from aiohttp import web

from maeder._client import Remote
from maeder._formats.answer_json import decision_json, slack_json
from maeder._formats.documents import parse_json
from maeder._formats.event_files import event_from_json
from maeder._formats.text import decode
from maeder._model.answers import HubView
from maeder._model.errors import AccessError, InputError
from maeder._page.documents import heard_at, hub_json, visits_json
from maeder._wire import answers, hubs, plans
from maeder._wire.events import encode_event
from maeder.v1 import gateway_pb2 as pb
from maeder.v1.gateway_pb2_grpc import GatewayServiceStub

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_CALL_SECONDS = 60
_HEARTBEAT_SECONDS = 1
_MOST_FRAGILE = 6


def _count(request: web.Request, name: str) -> int:
    text = request.query.get(name, "")
    if not (text.isascii() and text.isdigit() and len(text) <= 9):
        raise InputError(f"{name} must be a whole number")
    return int(text)


class PageApi:
    def __init__(self, channel: grpc.aio.Channel, remote: Remote, needs_tokens: bool) -> None:
        self._stub, self._remote, self._needs_tokens = GatewayServiceStub(channel), remote, needs_tokens
        self._painter = ThreadPoolExecutor(1)  # matplotlib is not safe in several threads

    def routes(self) -> list[web.RouteDef]:
        reads = (self.hubs, self.hub, self.fragile, self.decisions, self.table)
        return [
            *(web.get(f"/api/{handler.__name__}", handler) for handler in reads),
            *(web.post(f"/api/{handler.__name__}", handler) for handler in (self.preview, self.report, self.route)),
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

    async def _event(self, request: web.Request) -> Any:
        return encode_event(event_from_json(parse_json(decode(await request.read(), "the event", "utf-8")), None))

    async def _picture(self, draw: Callable[[], "Figure"]) -> web.Response:
        from maeder._pictures.canvas import render

        picture = await asyncio.get_running_loop().run_in_executor(self._painter, lambda: render(draw(), "svg"))
        return web.Response(body=picture, content_type="image/svg+xml")

    async def hubs(self, request: web.Request) -> web.Response:
        response = await self._stub.ListHubs(pb.ListHubsRequest(), **await self._options(request))
        return web.json_response(
            {"hubs": list(response.hubs), "usual": self._remote.hub, "may_write": response.may_write}
        )

    async def hub(self, request: web.Request) -> web.Response:
        return web.json_response(hub_json(await self._view(request)))

    async def fragile(self, request: web.Request) -> web.Response:
        response = await self._stub.GetSlack(pb.GetSlackRequest(hub=self._hub(request)), **await self._options(request))
        return web.json_response(slack_json(tuple(map(answers.decode_slack, response.slack[:_MOST_FRAGILE]))))

    async def preview(self, request: web.Request) -> web.Response:
        call = pb.PreviewRequest(hub=self._hub(request), event=await self._event(request), with_visits=True)
        response = await self._stub.Preview(call, **await self._options(request))
        visits = visits_json(map(plans.decode_visit, response.visits))
        return web.json_response(decision_json(answers.decode_decision(response.decision), None) | {"visits": visits})

    async def report(self, request: web.Request) -> web.Response:
        event, version = await self._event(request), _count(request, "version")
        call = pb.ReportRequest(hub=self._hub(request), event=event, if_version=version)
        response = await self._stub.Report(call, **await self._options(request))
        return web.json_response(decision_json(answers.decode_decision(response.decision), None))

    async def table(self, request: web.Request) -> web.Response:
        from maeder._pictures import start_times  # matplotlib is slow to import

        train, movement = request.query.get("train", ""), _count(request, "movement")
        call = pb.GetTableRequest(hub=self._hub(request), train=train, movement=movement)
        table = answers.decode_table((await self._stub.GetTable(call, **await self._options(request))).table)
        view = await self._view(request)
        return await self._picture(lambda: start_times.draw(table, view))

    async def route(self, request: web.Request) -> web.Response:
        """The schematic, with the route that the posted event would give."""
        from maeder._pictures import schematic

        call = pb.PreviewRequest(hub=self._hub(request), event=await self._event(request))
        decision = answers.decode_decision((await self._stub.Preview(call, **await self._options(request))).decision)
        view = await self._view(request)
        return await self._picture(lambda: schematic.draw(view, decision.plans[0] if decision.plans else None))

    async def decisions(self, request: web.Request) -> web.StreamResponse:
        """A line for each decision, and an empty one each second, by which the page knows that it is connected."""
        summary = pb.GetHubRequest(hub=self._hub(request), summary=True)
        hub = (await self._stub.GetHub(summary, **await self._options(request))).hub
        calendar = hubs.decode_timetable(hub.timetable).calendar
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
                    line = json.dumps(decision_json(decision, None) | {"heard": heard_at(decision, calendar)})
                    await response.write(f"{line}\n".encode())
                    reading = asyncio.ensure_future(stream.read())
        finally:
            reading.cancel()
            stream.cancel()
        return response
