"""Exports a hub to a file's worth of bytes, and imports it into another deployment or under another name."""

import asyncio
import hashlib

from google.protobuf.message import DecodeError

from maeder._broker.ledger import Ledger
from maeder._broker.replica import Replica
from maeder._model.errors import InputError
from maeder._wire import storage
from maeder.v1 import storage_pb2 as pb

_MAGIC = b"maeder hub export\n"
_READ_AHEAD = 64


async def export_hub(ledger: Ledger) -> bytes:
    """A magic line, the SHA-256 of the rest, and a HubExport message."""
    replica = Replica(ledger, lambda _: None)
    await replica.catch_up()
    state = replica.require_state()
    export = pb.HubExport(format=storage.FORMAT, snapshot=storage.capture(state)())
    versions = range((await ledger.versions()).start, state.version + 1)
    for first in range(0, len(versions), _READ_AHEAD):
        export.entries.extend(await asyncio.gather(*map(ledger.read, versions[first : first + _READ_AHEAD])))
    body = export.SerializeToString()
    return _MAGIC + hashlib.sha256(body).digest() + body


def open_export(data: bytes, source: str) -> pb.HubExport:
    checksum, body = data[len(_MAGIC) : len(_MAGIC) + 32], data[len(_MAGIC) + 32 :]
    if not data.startswith(_MAGIC):
        raise InputError(f"{source}: is not a file that `maeder export` wrote")
    if hashlib.sha256(body).digest() != checksum:
        raise InputError(f"{source}: is damaged or cut short")
    try:
        export = pb.HubExport.FromString(body)
        storage.require_format("the export", export.format)
        for entry in export.entries:
            storage.require_format("a ledger entry", entry.format)
        storage.restore(export.snapshot)
    except (DecodeError, storage.FormatError, ValueError, LookupError) as error:
        raise InputError(f"{source}: {error}") from None
    return export


async def import_hub(ledger: Ledger, export: pb.HubExport) -> None:
    """The snapshot goes first, so services refuse the hub until its last entry is in. An import can be run again."""
    first = export.snapshot.version - len(export.entries) + 1
    present = await ledger.versions()
    if present:
        resumes = first <= present[-1] < export.snapshot.version
        if not resumes or await ledger.read(present[-1]) != export.entries[present[-1] - first]:
            raise InputError(f"hub {ledger.hub!r} exists already; import under another name with --hub")
    elif (left := await ledger.latest_snapshot()) is not None and left != export.snapshot:
        raise InputError(f"hub {ledger.hub!r} has lost its ledger but not its snapshot; clear it with `maeder delete`")
    await ledger.save_snapshot(export.snapshot)
    if not await ledger.exists():
        await ledger.create(first)
    for version in range(max(first, present.stop), export.snapshot.version + 1):
        await ledger.append([export.entries[version - first]], version - 1, is_first=version == first)
