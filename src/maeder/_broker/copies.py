"""Keeps as many copies of each stream as the deployment has."""

import json
from contextlib import suppress
from dataclasses import replace

from nats.js.errors import NotFoundError

from maeder._broker import subjects
from maeder._broker.connection import Broker

_COPIES_ON_A_CLUSTER = 3


async def adopt_copies(broker: Broker) -> None:
    """For a command, which is not told the services' `--replicas`: the gateways' stream of events shows it."""
    try:
        copies = (await broker.jetstream.stream_info(subjects.EVENTS_STREAM)).config.num_replicas or 1
    except NotFoundError:  # no gateway has run yet
        is_unsaid = broker.settings.replicas == 1
        copies = _COPIES_ON_A_CLUSTER if is_unsaid and broker.nats._server_info.get("cluster") else 1
    broker.settings = replace(broker.settings, replicas=max(copies, broker.settings.replicas))


async def raise_copies(broker: Broker) -> None:
    """Of the streams that have too few. It never lowers them."""
    if (copies := broker.settings.replicas) == 1:
        return
    for name in await broker.stream_names():
        with suppress(NotFoundError):
            # As the broker gave it, because the client's own type would drop the settings that it does not know.
            config = (await broker.jetstream._api_request(f"$JS.API.STREAM.INFO.{name}"))["config"]
            if config["num_replicas"] < copies:
                update = json.dumps(config | {"num_replicas": copies}).encode()
                await broker.jetstream._api_request(f"$JS.API.STREAM.UPDATE.{name}", update)
