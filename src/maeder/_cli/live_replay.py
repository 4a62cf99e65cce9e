"""Answers events through a throwaway broker and the real services."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from typing import Any

from maeder._cli.files import Files
from maeder._cli.output import working
from maeder._client import Client
from maeder._model.answers import Decision
from maeder._model.event import Event
from maeder._service.live_events import LiveEvents
from maeder._service.local_system import throwaway_system
from maeder._wire.addresses import DEFAULT_HUB


@contextmanager
def live_answers(files: Files, preview: bool, planning: bool, **settings: Any) -> Iterator[Callable[[Event], Decision]]:
    with ExitStack() as stack:
        with working("Starting the broker and the services"):
            system = stack.enter_context(throwaway_system(None, *(() if planning else ("gateway",))))
            client = stack.enter_context(Client(system.grpc, timeout=600))
            client.publish(files.layout, files.timetable, routes=files.routes, **settings)
        if preview:
            yield partial(client.preview, wait_for_tables=planning)
        else:
            yield stack.enter_context(LiveEvents(system.broker, client, DEFAULT_HUB)).report
