"""From a map's file to a checked layout and its report."""

from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from maeder._formats.layout_json import layout_json
from maeder._model import limits
from maeder._model.errors import Faults, InputError
from maeder._model.layout import Layout, check_layout
from maeder._model.names import natural_order
from maeder._model.whole_platforms import parts_along, whole_name, with_whole_platform
from maeder._osm.clearance import Reach, reaches
from maeder._osm.countries import usual_side
from maeder._osm.directions import RunningSide, normal_directions
from maeder._osm.ends import open_ends
from maeder._osm.extract import Extract, extract_near, open_map
from maeder._osm.gauges import of_one_gauge
from maeder._osm.geometry import LonLat, Plane
from maeder._osm.junctions import Junction, connected, find_junctions
from maeder._osm.parts import PartMaker
from maeder._osm.pieces import Piece, cut, signals_on
from maeder._osm.platforms import DIVIDED, Platform, PlatformFinder
from maeder._osm.reachability import served
from maeder._osm.report import Report
from maeder._osm.stations import choose_station, find_stations, middle_of_switches
from maeder._osm.stretches import Leg, Network, Stretch, join_ways

ATTRIBUTION = "© OpenStreetMap contributors, under the Open Database License (ODbL): openstreetmap.org/copyright"
STAGES = 5
"""How often `convert` calls `begin`."""
_NEAR_MIDDLE = 150  # metres within which track is the station's, where it has no platforms


class Conversion(NamedTuple):
    layout: Layout
    report: Report

    def document(self) -> dict[str, Any]:
        """Every track lists its signals, so that a person sees where to edit them."""
        document = layout_json(self.layout)
        for entry in document["trackParts"]:
            if entry["type"] == "RailRoad":
                entry.setdefault("signalled", ["A", "B"])
        return document


def convert(
    path: Path,
    name: str | None,
    around: LonLat | None,
    radius: float,
    begin: Callable[[str], None],
    side: RunningSide | None = None,
    gauge: int | None = None,
    whole_platforms: bool = False,
) -> Conversion:
    """Calls `begin` with the name of each stage. Raises an InputError that names the file."""
    try:
        begin("Finding the stations")
        source, report = open_map(path), Report()
        stations = find_stations(source)
        station = choose_station(stations, name, around)
        plane = Plane(station.centre if station else around or middle_of_switches(source))
        place = f"{plane.centre[1]:.5f},{plane.centre[0]:.5f}"
        report.station = station.name if station else name or f"Around {place}"
        if not station and not around:
            report.guess("the map names no station, so it is amid the switches; --around gives another place")
        extract = of_one_gauge(extract_near(source, plane, radius, begin), station, gauge, report)
        begin("Making the layout")
        network = join_ways(extract, radius, report)
        if not network.stretches:
            raise InputError(f"has no railway track in use (railway=rail) within {radius:g} m of {place}")
        platforms = PlatformFinder(extract, plane, station, stations).find(network.stretches, report)
        usual = usual_side([*extract.nodes.values(), *(station.elements if station else ())], plane.centre)
        return _assemble(extract, plane, network, platforms, (side, usual), whole_platforms, report)
    except InputError as error:
        raise InputError(*(f"{path}: {fault}" for fault in error.faults)) from None


def _assemble(
    extract: Extract,
    plane: Plane,
    network: Network,
    platforms: dict[Stretch, Platform],
    sides: tuple[RunningSide | None, RunningSide | None],
    whole_platforms: bool,
    report: Report,
) -> Conversion:
    stretches, junctions = _of_station(extract, network, platforms, report)
    if len(stretches) + len(junctions) > limits.MOST_PARTS:
        raise InputError(f"gives more than the limit of {limits.MOST_PARTS} parts; choose a smaller --radius")
    ends = open_ends(network, stretches, extract.nodes, platforms, report)
    reach = reaches(junctions)
    signals = {stretch: signals_on(stretch, extract.nodes, report) for stretch in stretches}
    if not (signal_count := sum(map(len, signals.values()))):
        report.guess("the map has no main signals, so every track of 150 m or more has one at each end")
    pieces = {}
    beyond = {
        stretch: replace(platform, span=span)
        for platform in platforms.values()
        for stretch, span in platform.beyond.items()
        if whole_platforms and stretch not in platforms
    }
    for stretch in stretches:
        a, b = Leg(stretch, 0), Leg(stretch, -1)
        pieces[stretch] = cut(
            stretch,
            (reach.get(a, Reach()), reach.get(b, Reach())),
            (a in ends, b in ends),
            platforms.get(stretch) or beyond.get(stretch),
            signals[stretch] if signal_count else None,
        )
        if a.node == b.node and len(pieces[stretch]) == 1:  # a loop, which must not join its switch twice
            pieces[stretch].append(Piece(pieces[stretch][0].end, pieces[stretch][0].end, fouled=True))
    continuations = {
        piece: f"platform-{beyond[stretch].ref}"
        for stretch in stretches
        for piece in pieces[stretch]
        if piece.platform and stretch in beyond
    }
    for piece in continuations:
        piece.platform = None
    normal = normal_directions(stretches, signals, ends, *sides, report)
    maker = PartMaker(plane, pieces, junctions, reach, ends, normal, report)
    layout, faults = Layout(tuple(maker.parts()), attribution=ATTRIBUTION), Faults()
    if whole_platforms:
        layout = _with_whole_platforms(
            layout, {maker.names[piece]: name for piece, name in continuations.items()}, report
        )
    check_layout(layout, faults)
    faults.raise_any()

    kinds = Counter(junction.kind for junction in junctions)
    report.found = {
        "parts": len(layout.parts),
        "platforms": len(platforms),
        "switches": kinds["switch"],
        "slips": kinds["double_slip"] + kinds["half_slip"],
        "crossings": kinds["crossing"],
        "main signals": signal_count,
        "sidings": sum(part.parking for part in layout.parts),
    }
    report.open_ends = sorted(ends.values(), key=natural_order)
    _report_platforms(layout, list(platforms.values()), report)
    report.tidy()
    return Conversion(layout, report)


def _with_whole_platforms(layout: Layout, platform_of: dict[str, str], report: Report) -> Layout:
    """`platform_of` names the platform that continues on each track."""
    report.dropped.pop(DIVIDED, None)
    for platform in dict.fromkeys(platform_of.values()):
        further_tracks = [track for track, name in platform_of.items() if name == platform]
        try:
            layout = with_whole_platform(layout, platform, parts_along(layout, platform, further_tracks))
        except InputError as error:
            report.drop(f"the shorter part of {platform}, which a switch divides: {error}")
    return layout


def _of_station(
    extract: Extract, network: Network, platforms: dict[Stretch, Platform], report: Report
) -> tuple[list[Stretch], list[Junction]]:
    """Leaves out what is not connected to the station."""
    distances = {stretch: stretch.line.distance(0) for stretch in network.stretches}
    nearest = min(distances.values())
    starts = list(platforms) or [stretch for stretch, far in distances.items() if far <= nearest + _NEAR_MIDDLE]
    remarks = Report()
    junctions = find_junctions(network.stretches, extract.nodes, remarks)
    kept = connected(starts, junctions)
    for stretch in network.stretches:
        if stretch not in kept:
            report.drop("track that is not connected to the station", *stretch.labels)
    nodes = {f"node/{node}" for stretch in kept for node in stretch.nodes}
    for findings, add in (remarks.guessed, report.guess), (remarks.dropped, report.drop):
        for remark, ids in findings.items():
            if relevant := [label for label in ids if label in nodes]:
                add(remark, *relevant)
    for junction in junctions:
        junction.a_side = [leg if leg and leg.stretch in kept else None for leg in junction.a_side]
        junction.b_side = [leg if leg and leg.stretch in kept else None for leg in junction.b_side]
    return [stretch for stretch in network.stretches if stretch in kept], [j for j in junctions if j.legs]


def _report_platforms(layout: Layout, platforms: list[Platform], report: Report) -> None:
    entered, left = served(layout)
    lengths = {part.name: part.length for part in layout.parts}
    for platform in sorted(platforms, key=lambda platform: natural_order(platform.ref)):
        name = f"platform-{platform.ref}"
        report.platforms |= {each: lengths[each] for each in (name, whole_name(name)) if each in lengths}
        if name not in left:
            cause = "has no way back out" if name in entered else "cannot be reached from outside"
            report.unreachable[f"{name} {cause}"] = [platform.label]
