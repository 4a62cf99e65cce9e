"""Streams PBF files, and XML that is too large to hold, through osmium."""

from array import array
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import osmium

from maeder._model.errors import InputError
from maeder._osm.elements import RAILWAY_KEYS, Element, Kind

_ENTITIES = {"node": osmium.osm.NODE, "way": osmium.osm.WAY, "relation": osmium.osm.RELATION}
# osmium's filter takes a bit for every id in its range, which is 1.6 GB for all nodes. This range takes 256 MiB.
_IDS_IN_A_PASS = 2**31
_SMALL_FILE_BYTES = 250_000


class OsmFile:
    def __init__(self, path: Path, file_format: str) -> None:
        self._path, self._format = path, file_format

    def tagged(self, kind: Kind) -> Iterator[Element]:
        return self._read(kind, osmium.filter.KeyFilter(*RAILWAY_KEYS))

    def with_ids(self, kind: Kind, ids: Sequence[int]) -> Iterator[Element]:
        if not ids:
            return
        # The filter cannot hold the negative ids that editors give, and a small file is read before it is set up.
        if min(ids) < 0 or self._path.stat().st_size < _SMALL_FILE_BYTES:
            yield from self._read(kind, wanted=set(ids))
            return
        passes: dict[int, array[int]] = defaultdict(lambda: array("q"))
        for number in ids:
            passes[number // _IDS_IN_A_PASS].append(number)
        for some in passes.values():
            yield from self._read(kind, osmium.filter.IdFilter(some))

    def _read(self, kind: Kind, sieve: Any = None, wanted: set[int] | None = None) -> Iterator[Element]:
        try:
            # An absolute path, because osmium fetches a name that looks like a URL.
            objects: Any = osmium.FileProcessor(osmium.io.File(self._path.absolute(), self._format), _ENTITIES[kind])
            if objects.header.has_multiple_object_versions:
                raise InputError("holds the history of its objects; use an extract of their present state")
            for found in objects if sieve is None else objects.with_filter(sieve):
                if found.deleted or (wanted is not None and found.id not in wanted):
                    continue
                tags = dict(found.tags) if len(found.tags) else {}
                if kind == "way":
                    yield Element(kind, found.id, tags, members=[node.ref for node in found.nodes])
                elif kind == "relation":
                    yield Element(kind, found.id, tags, members=[m.ref for m in found.members if m.type == "w"])
                elif (location := found.location).valid():
                    yield Element(kind, found.id, tags, (location.lon, location.lat))
        except InputError:
            raise
        except (RuntimeError, ValueError, IndexError, osmium.InvalidLocationError) as error:
            raise InputError(f"is cut off, damaged or not an OpenStreetMap file: {error}") from None
