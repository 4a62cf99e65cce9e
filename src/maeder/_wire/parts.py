"""Cuts a message into parts that a gRPC client takes with its default limit of 4 MiB."""

from collections.abc import Iterator
from typing import Any, TypeVar

from google.protobuf.message import Message

M = TypeVar("M", bound=Message)

_PART_BYTES = 2**20


def in_parts(message: M, most_bytes: int = _PART_BYTES) -> Iterator[M]:
    """Merging the parts in order gives the message again."""
    if message.ByteSize() <= most_bytes:
        yield message
        return
    kind: Any = type(message)
    for field, value in message.ListFields():
        if field.is_repeated:
            first, size = 0, 0
            for at, item in enumerate(value):
                own = item.ByteSize() if field.message_type else 8
                if size + own > most_bytes and at > first:
                    yield kind(**{field.name: value[first:at]})
                    first, size = at, 0
                size += own
            yield kind(**{field.name: value[first:]})
        else:
            yield from (
                kind(**{field.name: part}) for part in (in_parts(value, most_bytes) if field.message_type else [value])
            )
