"""The side on which a country's trains run, where that is the same all over it."""

import re
from collections import Counter
from collections.abc import Iterable
from importlib.resources import files

from tzfpy import get_tz

from maeder._osm.directions import RunningSide
from maeder._osm.elements import Element
from maeder._osm.geometry import LonLat

# Austria, France, Slovenia, Spain and Sweden are not here, as each has regions that keep to the other side.
_SIDES: dict[RunningSide, str] = {
    "left": "AU BE CH CN GB IE IN IT JP KR NZ PT TW UK ZA",
    "right": "BG BY CA CZ DE DK EE FI GR HR HU LT LU LV MX NL NO PL RO RS SK TR UA US",
}
_UIC = "10FI 51PL 54CZ 55HU 56SK 60IE 70GB 71ES 74SE 76NO 79SI 80DE 81AT 82LU 83IT 84NL 85CH 86DK 87FR 88BE 94PT"
_BY_UIC_CODE = {each[:2]: each[2:] for each in _UIC.split()}


def usual_side(elements: Iterable[Element], place: LonLat) -> RunningSide | None:
    """Signals and stations name their railway's country, which near a border need not be that of the place."""
    votes: Counter[str] = Counter()
    for element in elements:
        for key, value in element.tags.items():
            if key == "addr:country" or (key.startswith("railway:signal:") and re.match(r"[A-Z]{2}[-:]", value)):
                votes[value[:2]] += 1
            elif key == "uic_ref" and re.fullmatch(r"\d{7,8}", value) and value[:2] in _BY_UIC_CODE:
                votes[_BY_UIC_CODE[value[:2]]] += 1
    country = votes.most_common(1)[0][0] if votes else _country_at(place)
    return next((side for side, countries in _SIDES.items() if country in countries.split()), None)


def _country_at(place: LonLat) -> str | None:
    """Time zones follow the borders, and the time zone database lists the country of each."""
    zone, table = get_tz(*place), files("tzdata").joinpath("zoneinfo/zone.tab").read_text("utf-8")
    return next((row[0] for row in (line.split("\t") for line in table.splitlines()) if row[2:3] == [zone]), None)
