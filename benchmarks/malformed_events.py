"""Events that no gateway can honour, for the chaos run. NATS libraries refuse to send most, so these use a socket."""

import json
import random
import re
import socket

from maeder._broker import subjects
from maeder._broker.connection import Broker
from maeder._wire.addresses import split_address

_HUBS = (b"x" * 4040, b"*", b">", b"\xff\xfe", b"a\x00b", b"nowhere")
_HEADERS = (
    b"NATS/1.0",
    b"NATS/1.0 \xff\xfe\r\n\r\n",
    b"NATS/1.0 408 Request Timeout\r\n\r\n",
    b"NATS/1.0\r\n\xff: \xfe\r\n no colon\r\n\r\n",
    b"NATS/1.0\r\n" + b"a: b\r\n" * 9000 + b"\r\n",
)
_PAYLOADS = (
    b'{"id": "MARK"',
    b"\xff\xfeMARK",
    b'["MARK", ' + b"[" * 5000,
    b'{"id": "MARK", "train": "\\ud800", "delay": 1}',
    b'{"id": "MARK", "train": "nobody", "delay": NaN}',
)


def send_malformed(url: str, hub: str, number: int, rng: random.Random) -> bool:
    """An odd subject, odd headers or neither, in turn, on a payload that bears the number. True if it was stored."""
    subject = f"{subjects.EVENTS}.".encode() + (rng.choice(_HUBS) if number % 3 == 0 else hub.encode())
    headers = rng.choice(_HEADERS) if number % 3 == 1 else b"NATS/1.0\r\n\r\n"
    message = headers + rng.choice(_PAYLOADS).replace(b"MARK", b"malformed-%d." % number)
    address = split_address(url.removeprefix("nats://"))
    with socket.create_connection(address, timeout=2) as wire, wire.makefile("rb") as replies:
        inbox = b"ack.%d" % number
        wire.sendall(b'CONNECT {"headers": true, "verbose": false}\r\nSUB %s 1\r\n' % inbox)
        wire.sendall(b"HPUB %s %s %d %d\r\n%s\r\n" % (subject, inbox, len(headers), len(message), message))
        answer = next((line for line in replies if line.startswith(b"{")), None)
    return answer is not None and "error" not in json.loads(answer)


async def numbers_set_aside(broker: Broker) -> set[int]:
    """Fails if anything else was set aside."""
    numbers = set()
    state = (await broker.jetstream.stream_info(subjects.REJECTED_STREAM)).state
    for sequence in range(max(1, state.first_seq), state.last_seq + 1):
        record = json.loads((await broker.jetstream.get_msg(subjects.REJECTED_STREAM, sequence)).data or b"")
        mark = re.search(r"malformed-(\d+)\.", record["payload"])
        assert mark, f"a sound event was set aside: {record}"
        numbers.add(int(mark[1]))
    return numbers
