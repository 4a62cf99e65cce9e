"""Which tracks matter enough to be named in a drawing."""

import math

from maeder._model.layout import Layout, Part, open_sides

_SHORTEST_METRES = 100


def _is_main(part: Part, shortest: float) -> bool:
    """Whether trains stop or enter there, or it is so long that they might."""
    stops = part.platform or part.reversible or part.parking
    return part.kind == "track" and (stops or any(open_sides(part)) or part.length >= shortest)


def main_tracks(layout: Layout) -> set[str]:
    """Length counts only where the layout names no platforms, since any long track may then be one."""
    shortest = math.inf if any(part.platform for part in layout.parts) else _SHORTEST_METRES
    return {part.name for part in layout.parts if _is_main(part, shortest)}
