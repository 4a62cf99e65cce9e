"""Protobuf fields that may be absent."""

from typing import Any

from google.protobuf.message import Message


def optional(message: Message, field: str) -> Any:
    return getattr(message, field) if message.HasField(field) else None
