"""A synthetic hub of about 500 parts: eight lines from each side, 16 platforms, switch ladders and four yards."""

from maeder._model.layout import Layout, Part, PartKind

_LINES = 8
_SIDINGS_A_YARD = 18


class _Builder:
    """Builds one half outwards from the platforms. In the west, outwards is a part's a-side; in the east its b-side."""

    def __init__(self) -> None:
        self.parts: dict[str, tuple[PartKind, float, bool]] = {}
        self.sides: dict[str, tuple[list[str], list[str]]] = {}
        self.outwards = 0

    def add(self, name: str, kind: PartKind, length: float, *inner: str, parking: bool = False) -> str:
        self.parts[name], self.sides[name] = (kind, length, parking), ([], [])
        for neighbour in inner:
            self.sides[neighbour][self.outwards].append(name)
            self.sides[name][1 - self.outwards].append(neighbour)
        return name

    def ladder(self, prefix: str, ends: list[str], order: range) -> None:
        """Crossovers from each line to the next, so that a train can cross the whole throat in one run."""
        for line in order[:-1]:
            other = line + order.step
            ends[line] = self.add(f"{prefix}{line + 1}-out", "switch", 35, ends[line])
            link = self.add(f"{prefix}{line + 1}-link", "track", 20, ends[line])
            ends[other] = self.add(f"{prefix}{other + 1}-in", "switch", 35, ends[other], link)
        for line in order:
            ends[line] = self.add(f"{prefix}{line + 1}-on", "track", 30, ends[line])

    def yard(self, name: str, switch: str) -> None:
        end = self.add(f"{name}-lead", "track", 50, switch)
        for number in range(1, _SIDINGS_A_YARD):
            points = self.add(f"{name}-s{number}", "switch", 30, end)
            self.add(f"{name}-{number}", "track", 420 - 8 * number, points, parking=True)
            end = self.add(f"{name}-l{number}", "track", 10, points)
        self.add(f"{name}-{_SIDINGS_A_YARD}", "track", 270, end, parking=True)

    def half(self, side: str, outwards: int, platforms: list[str]) -> None:
        self.outwards = outwards
        leads = [self.add(f"{side}-lead-{number}", "track", 25, name) for number, name in enumerate(platforms, 1)]
        ends = [self.add(f"{side}-p{n + 1}", "switch", 35, *leads[2 * n : 2 * n + 2]) for n in range(_LINES)]
        upwards, downwards = range(_LINES), range(_LINES - 1, -1, -1)
        for letter, order in zip("abc", (upwards, downwards, upwards), strict=True):
            self.ladder(f"{side}-{letter}", ends, order)
        for line, corner in ((0, "north"), (_LINES - 1, "south")):
            ends[line] = self.add(f"{side}-{corner}-yard", "switch", 35, ends[line])
            self.yard(f"{side}-{corner}", ends[line])
        for line, end in enumerate(ends, 1):
            self.add(f"{side}-{line}", "track", 900, end)


def large_hub() -> Layout:
    builder = _Builder()
    platforms = [
        builder.add(f"platform-{n}", "track", 340 + 40 * (n % 3), parking=True) for n in range(1, 2 * _LINES + 1)
    ]
    builder.half("west", 0, platforms)
    builder.half("east", 1, platforms)
    return Layout(
        tuple(
            Part(
                name,
                kind,
                length,
                tuple(builder.sides[name][0]),
                tuple(builder.sides[name][1]),
                reversible=parking,
                parking=parking,
            )
            for name, (kind, length, parking) in builder.parts.items()
        )
    )
