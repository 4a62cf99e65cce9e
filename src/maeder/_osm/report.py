"""What a user should check against the place."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import TypeAlias

Findings: TypeAlias = dict[str, list[str]]
"""The OpenStreetMap ids that each remark is about."""

_IDS_SHOWN = 4


@dataclass
class Report:
    station: str = ""
    found: dict[str, int] = field(default_factory=dict)
    platforms: dict[str, float] = field(default_factory=dict)
    open_ends: list[str] = field(default_factory=list)
    normal_directions: dict[str, int] = field(default_factory=dict)
    """How many stretches of track have theirs from each source."""
    guessed: Findings = field(default_factory=dict)
    dropped: Findings = field(default_factory=dict)
    unreachable: Findings = field(default_factory=dict)

    def guess(self, remark: str, *ids: str) -> None:
        self.guessed.setdefault(remark, []).extend(ids)

    def drop(self, remark: str, *ids: str) -> None:
        self.dropped.setdefault(remark, []).extend(ids)

    def tidy(self) -> None:
        for findings in self.guessed, self.dropped:
            findings.update({remark: list(dict.fromkeys(ids)) for remark, ids in findings.items()})

    def lines(self) -> Iterator[str]:
        yield f"{self.station}: " + ", ".join(f"{what} {count}" for what, count in self.found.items())
        yield "Platforms: " + (", ".join(f"{name} ({m:.0f} m)" for name, m in self.platforms.items()) or "none")
        yield "Open ends: " + (", ".join(self.open_ends) or "none")
        sources = ", ".join(f"{count} from {source}" for source, count in self.normal_directions.items())
        yield f"Normal directions: {sources or 'none'} (--running-side overrides them)"
        for title, findings in ("Guessed", self.guessed), ("Dropped", self.dropped), ("Unreachable", self.unreachable):
            if findings:
                yield f"{title}:"
            for remark, ids in findings.items():
                more = f" and {len(ids) - _IDS_SHOWN} more" if len(ids) > _IDS_SHOWN else ""
                yield f"  {remark}" + (f": {', '.join(ids[:_IDS_SHOWN])}{more}" if ids else "")
