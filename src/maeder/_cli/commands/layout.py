"""Makes a layout from a map."""

import json
from dataclasses import asdict
from itertools import count
from pathlib import Path
from typing import Any, Literal

import click

from maeder._cli import options
from maeder._cli.output import counting, say, say_json
from maeder._formats.whole_files import require_not_an_input, write_whole


def _lon_lat(_context: click.Context, _option: click.Parameter, text: str | None) -> tuple[float, float] | None:
    if text is None:
        return None
    try:
        lat, lon = map(float, text.split(","))
    except ValueError:
        raise click.BadParameter("give two numbers, as in 50.768,6.091") from None
    if not (abs(lat) < 90 and abs(lon) <= 180):
        raise click.BadParameter("the latitude comes first and is within ±90, and the longitude is within ±180")
    return lon, lat


def _a_part_a_line(document: dict[str, Any]) -> str:
    """So that a person can find and edit a part."""
    parts = ",\n  ".join(json.dumps(part, ensure_ascii=False) for part in document["trackParts"])
    credit = json.dumps(document["attribution"], ensure_ascii=False)
    return f'{{"attribution": {credit},\n "trackParts": [\n  {parts}\n]}}\n'


@options.command(
    "layout map.osm --station Mittelstadt -o layout.json",
    "layout map.osm --around 50.0,10.0 --radius 2000 -o layout.json",
)
@click.argument("map_file", metavar="MAP", type=click.Path(path_type=Path))
@click.option("--station", metavar="NAME", help="Its name in the map. It is needed if the map has several.")
@click.option("--around", metavar="LAT,LON", callback=_lon_lat, help="The station's place, instead of its name.")
@click.option(
    "--radius",
    type=click.IntRange(100, 50_000),
    default=1500,
    show_default=True,
    metavar="METRES",
    help="How much track around the station to keep.",
)
@click.option(
    "--running-side",
    type=click.Choice(["left", "right", "none"]),
    help="The side on which trains run on double track. [default: as the map says, else by a certain country]",
)
@click.option(
    "--gauge", type=click.IntRange(100, 9999), metavar="MM", help="Which track to take. [default: the station's own]"
)
@click.option("--whole-platforms", is_flag=True, help="Let long trains stand over a switch along their platform.")
@click.option("-o", "--output", type=click.Path(dir_okay=False, path_type=Path), required=True, help="The layout.")
@click.option("--json", "as_json", is_flag=True, help="Print the report as JSON, with all of its ids.")
def layout(
    map_file: Path,
    station: str | None,
    around: tuple[float, float] | None,
    radius: int,
    running_side: Literal["left", "right", "none"] | None,
    gauge: int | None,
    whole_platforms: bool,
    output: Path,
    as_json: bool,
) -> None:
    """Make a station's layout from an OpenStreetMap MAP: PBF, XML or Overpass JSON."""
    from maeder._osm.conversion import STAGES, convert  # osmium loads only when it is needed

    require_not_an_input(output, map_file)
    stages = count()
    with counting() as progress:
        made = convert(
            map_file,
            station,
            around,
            radius,
            lambda name: progress(next(stages), STAGES, name),
            running_side,
            gauge,
            whole_platforms,
        )
    write_whole(output, _a_part_a_line(made.document()).encode())
    if as_json:
        say_json(asdict(made.report))
    else:
        say(made.report.lines())
