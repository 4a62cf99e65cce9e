"""Cuts a stretch into tracks: at signals, clearance points and a platform's ends."""

from dataclasses import dataclass
from itertools import pairwise

from maeder._osm import tags
from maeder._osm.clearance import Reach
from maeder._osm.elements import Element
from maeder._osm.platforms import Platform
from maeder._osm.report import Report
from maeder._osm.stretches import Stretch

SHORTEST_OPEN_END = 450
"""Metres. It holds a passenger train of any usual length."""
_SHORTEST_TRACK = 20  # nothing stands on less, so a signal this near a cut moves to it
_LONGEST_PLATFORM_TRACK, _USUAL_PLATFORM = 900, 420
_SHORTEST_BLOCK = 150  # in a map with no signals
_HARMLESS_FOULING = 2
_SHORTEST_PLATFORM_TRACK = 250


@dataclass(eq=False)
class Piece:
    start: float
    end: float
    signalled: str = ""
    platform: Platform | None = None
    fouled: bool = False
    """Whether it lies before a clearance point, so that no train may stand on it."""


def signals_on(stretch: Stretch, nodes: dict[int, Element], report: Report) -> list[tuple[float, str]]:
    """Each main signal's offset, and the heading of the trains that it is for."""
    found = []
    for k, number in enumerate(stretch.nodes):
        if number not in nodes or not tags.is_main_signal(nodes[number].tags):
            continue
        senses = {step.sense for step in stretch.steps[max(0, k - 1) : k + 1]}
        directions = tags.signal_directions(nodes[number].tags)
        if not directions or (len(senses) > 1 and len(directions) == 1):
            report.drop("main signals with no direction, or between ways drawn against each other", nodes[number].label)
            continue
        found += [(stretch.line.offsets[k], "A" if direction == min(senses) else "B") for direction in directions]
    return found


def cut(
    stretch: Stretch,
    reach: tuple[Reach, Reach],
    opens: tuple[bool, bool],
    platform: Platform | None,
    signals: list[tuple[float, str]] | None,
) -> list[Piece]:
    """`signals` is None if the whole map has none."""
    length = stretch.line.length
    first, last = reach[0].taken, max(reach[0].taken, length - reach[1].taken)
    low = reach[0].fouled if reach[0].fouled > first + _HARMLESS_FOULING else first
    high = length - reach[1].fouled if length - reach[1].fouled < last - _HARMLESS_FOULING else last
    if high - low < _SHORTEST_TRACK and not platform and not any(opens):
        return [Piece(first, last, fouled=True)]
    high = max(low, high)

    span = _platform_span(platform, low, high, opens) if platform else None
    if span and platform:
        span = _within_signals(span, platform, [offset for offset, _ in signals or []])
    whole = [span] if span else []  # the spans that no signal divides
    cuts = [low, high]
    if span:
        cuts = [low] * (opens[0] or span[0] > low) + [*span] + [high] * (opens[1] or span[1] < high)
    elif all(opens):
        cuts = [low, (low + high) / 2, high]
    whole += [(low, low + SHORTEST_OPEN_END)] * opens[0] + [(high - SHORTEST_OPEN_END, high)] * opens[1]
    for offset, _ in sorted(signals or []):
        apart = low < offset < high and all(abs(offset - other) >= _SHORTEST_TRACK for other in cuts)
        if apart and not any(start < offset < end for start, end in whole):
            cuts.append(offset)

    pieces = [Piece(start, end) for start, end in pairwise(sorted(cuts))]
    for piece in pieces:
        start, end = (0 if piece.start == low else piece.start), (length if piece.end == high else piece.end)
        if (piece.start, piece.end) == span and platform:
            piece.platform, piece.signalled, span = platform, "AB", None
        elif signals is None:
            piece.signalled = "AB" if piece.end - piece.start >= _SHORTEST_BLOCK else ""
        else:
            ahead = any(h == "A" and piece.end - _SHORTEST_TRACK < at < end + _SHORTEST_TRACK for at, h in signals)
            behind = any(h == "B" and start - _SHORTEST_TRACK < at < piece.start + _SHORTEST_TRACK for at, h in signals)
            piece.signalled = "A" * ahead + "B" * behind
    for end in (0, -1):
        if opens[end]:
            pieces[end].signalled = "AB"
    before, after = Piece(first, low, fouled=True), Piece(high, last, fouled=True)
    return [before] * (low > first) + pieces + [after] * (high < last)


def _within_signals(span: tuple[float, float], platform: Platform, signals: list[float]) -> tuple[float, float]:
    """A main signal beyond the platform, with a whole block behind it, ends the platform's track."""
    start, end = span
    beyond = (at for at in signals if platform.span[1] <= at <= end - _SHORTEST_BLOCK)
    end = min((at for at in beyond if at - start >= _SHORTEST_PLATFORM_TRACK), default=end)
    before = (at for at in signals if start + _SHORTEST_BLOCK <= at <= platform.span[0])
    return max((at for at in before if end - at >= _SHORTEST_PLATFORM_TRACK), default=start), end


def _platform_span(platform: Platform, low: float, high: float, opens: tuple[bool, bool]) -> tuple[float, float]:
    """From switch to switch, unless that is far, or the line runs on with no switch."""
    if high - low <= _LONGEST_PLATFORM_TRACK and not any(opens):
        return low, high
    start, end = platform.span
    spare = max(0, _USUAL_PLATFORM - (end - start)) / 2
    start, end = start - spare, end + spare
    start = low if start < low + _SHORTEST_BLOCK and not opens[0] else max(start, low + opens[0])
    end = high if end > high - _SHORTEST_BLOCK and not opens[1] else min(end, high - opens[1])
    return min(start, high), min(high, max(start, end))
