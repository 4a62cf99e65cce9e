"""What a map is made of, whatever its file's format."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Literal, NamedTuple, Protocol, TypeAlias

from maeder._osm.geometry import LonLat

Kind: TypeAlias = Literal["node", "way", "relation"]
Tags: TypeAlias = Mapping[str, str]
RAILWAY_KEYS = ("railway", "public_transport")


class Element(NamedTuple):
    kind: Kind
    id: int
    tags: Tags
    point: LonLat = (0, 0)
    """Of a node."""
    members: Sequence[int] = ()
    """A way's nodes, or a relation's ways."""

    @property
    def label(self) -> str:
        return f"{self.kind}/{self.id}"


class Source(Protocol):
    """Each call goes through the map again, so that it need not fit in memory."""

    def tagged(self, kind: Kind) -> Iterator[Element]:
        """Those with one of the `RAILWAY_KEYS`."""

    def with_ids(self, kind: Kind, ids: Sequence[int]) -> Iterator[Element]:
        """Those of them that the map has."""
