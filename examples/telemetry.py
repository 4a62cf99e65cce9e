"""Publishes a delay with a plain NATS client. Run: python telemetry.py [URL [HUB]]"""

import asyncio
import json
import sys

import nats


async def main(url: str = "nats://127.0.0.1:4222", hub: str = "default") -> None:
    event = {
        "id": "ic-3021-report-1",  # with an id it takes effect once, so it is safe to send again
        "train": "IC-3021",
        "track": "platform-3",
        "ready": "2026-03-10T07:16:00+01:00",
        "observed_at": "2026-03-10T07:11:00+01:00",
    }
    async with await nats.connect(url) as connection:
        stored = await connection.jetstream().publish(f"maeder.events.{hub}", json.dumps(event).encode())
    print("stored as number", stored.seq)


asyncio.run(main(*sys.argv[1:]))
