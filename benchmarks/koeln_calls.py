"""Köln Hbf's departure board as calls. The board has platforms and times; all else here is model-labelled."""

import csv
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

import maeder
from maeder._hub.calls import Call
from maeder._hub.sides import Sides
from maeder._model.stock import Stock

# The bearings of the station's two sides: over the Rhine bridge, and towards Hansaring and Köln West.
_BRIDGE, _WEST = 100, 300
# Trains for these places leave to the west, and all others over the bridge. The board's first stations are not used,
# because in its last hour they are often stops still to come.
_WESTERN = {
    *("Aachen Hbf", "Bruxelles Midi", "Düren", "Sindorf", "Köln-Ehrenfeld", "Köln Hansaring", "Bedburg(Erft)"),
    *("Dormagen", "Düsseldorf Flughafen Terminal", "Krefeld Hbf", "Minden(Westf)", "Mönchengladbach Hbf"),
    *("Rommerskirchen", "Euskirchen", "Koblenz Hbf", "Mainz Hbf", "Bingen(Rhein) Hbf", "Passau Hbf", "Nürnberg Hbf"),
}
# Trains for these places come over the bridge and turn back. All others run through.
_TURNING = {"Frankfurt(Main)Hbf", "München Hbf"}
_TURNING_DWELL = 420

# The stock, and the seconds for which it stands.
_SUBURBAN = Stock(140, 33, 0.9, 0.8), 45
_REGIONAL = Stock(160, 39, 0.7, 0.7), 120
_LONG_DISTANCE = Stock(320, 44, 0.5, 0.5), 240


@dataclass(frozen=True)
class Departure:
    call: Call
    planned: float
    reported: float  # never before the planned time


def read_board(path: Path, layout: maeder.Layout) -> list[Departure]:
    sides = Sides(layout)
    bridge, west = sides.towards(_BRIDGE), sides.towards(_WEST)
    with path.open(encoding="utf-8", newline="") as file:
        return [_departure(row, bridge, west) for row in csv.DictReader(file)]


def _departure(row: dict[str, str], bridge: tuple[str, ...], west: tuple[str, ...]) -> Departure:
    line, goal = row["line"], row["last_station"]
    stock, dwell = _SUBURBAN if line.startswith("S") else _REGIONAL if line.startswith("R") else _LONG_DISTANCE
    comes_from, leaves_by = (bridge, west) if goal in _WESTERN else (west, bridge)
    if goal in _TURNING:
        comes_from, dwell = bridge, _TURNING_DWELL
    planned = _seconds(row["planned_departure"])
    call = Call(
        f"{line} {row['train_id']}",
        stock,
        planned - dwell,
        planned,
        platform=row["track"],
        comes_from=comes_from,
        leaves_by=leaves_by,
    )
    return Departure(call, planned, max(planned, _seconds(row["current_departure"] or row["planned_departure"])))


def _seconds(text: str) -> int:
    at = datetime.fromisoformat(text)
    return 3600 * at.hour + 60 * at.minute + at.second
