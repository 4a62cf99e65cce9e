"""What the titles in a sheet's header mean, in English, German, Dutch and French."""

import re
import unicodedata

from maeder._formats.sheets import cells
from maeder._formats.sheets.grids import Cell
from maeder._model.names import fold

COLUMNS = {
    "train": ("train number", "train name", "train no", "train id", "number"),
    "stock": ("rolling stock", "units", "train unit types"),
    "category": ("type",),
    "platform": (),
    "length": ("train length",),
    "speed": ("train speed",),
    "acceleration": ("accel", "acceleration rate"),
    "braking": ("braking rate", "deceleration"),
    "needs electricity": ("electric",),
    "priority": ("train priority",),
    "from": ("origin", "start location", "from track"),
    "to": ("goal", "destination", "end location", "to track"),
    "departure": ("depart", "dep", "start", "start time", "departure time"),
    "due departure": (),
    "arrival": ("arrive", "arr", "end time", "arrival time"),
    "dwell": ("minimum dwell", "min dwell"),
    "alternatives": ("alternative", "alternative platforms", "alternative platform"),
    "formed by": ("formed from",),
    "runs as": (),
    "portion of": (),
    "waits for": ("connection", "connections"),
    "change time": ("transfer time",),
    "longest wait": ("max wait",),
    "via": ("via tracks",),
    "trip": ("trip id", "gtfs trip"),
    "coupled trips": (),
    "stop": ("stop id", "gtfs stop"),
    "rules": (),
    "notes": ("note", "comment", "comments", "remark", "remarks", "description"),
}
_RAILWAY_WORDS = {
    "train": (
        "train nr, train num, no, nr, headcode, reporting number, service, service number",
        "Zug, Zugnummer, Zug-Nr, Zugname, Nummer",
        "trein, treinnummer, treinnr, ritnummer, rit",
        "n° train, n° de train, n° du train, no de train, train n°, numéro, numéro de train, numéro du train, n°",
    ),
    "stock": (
        "formation, consist, stock type, unit",
        "Fahrzeug, Fahrzeuge, Baureihe, Garnitur, Rollmaterial, Komposition",
        "materieel, materieeltype, materieelsoort, samenstelling",
        "matériel, matériel roulant, rame, composition",
    ),
    "category": (
        "train type, class",
        "Gattung, Zuggattung, Zugart, Typ, Zugtyp, Kategorie",
        "soort, treinsoort, treintype",
        "catégorie, type de train, nature",
    ),
    "length": ("Länge, Zuglänge", "lengte, treinlengte", "longueur"),
    "speed": ("max speed, vmax", "Geschwindigkeit, Höchstgeschwindigkeit", "snelheid", "vitesse"),
    "acceleration": ("Beschleunigung", "versnelling"),
    "braking": ("Bremsverzögerung", "remvertraging", "freinage"),
    "needs electricity": ("elektrisch", "électrique"),
    "priority": ("Priorität", "prioriteit", "priorité"),
    "from": (
        "coming from, arrives from, arriving from, entry",
        "von, aus, Herkunft, kommt von, von Richtung, aus Richtung",
        "van, vanuit, uit, herkomst, komt van",
        "de, depuis, origine, provenance, en provenance de, venant de",
    ),
    "to": (
        "going to, departs to, departing to, towards, dest, exit",
        "nach, Ziel, Richtung, nach Richtung, in Richtung, Zielbahnhof",
        "naar, bestemming, richting, eindbestemming",
        "à, vers, pour, direction, à destination de, allant à",
    ),
    "arrival": (
        "arrives, arr time, booked arrival, scheduled arrival, planned arrival, STA",
        "an, Ank, Ankunft, Ankunftszeit",
        "aank, aankomst, aankomsttijd",
        "arrivée, heure d'arrivée, heure arrivée",
    ),
    "departure": (
        "departs, dep time, booked departure, scheduled departure, planned departure, STD",
        "ab, Abf, Abfahrt, Abfahrtszeit, Abfahrtzeit",
        "vertr, vertrek, vertrektijd",
        "heure de départ, heure départ",
    ),
    "platform": (
        "plat, platf, plt, pfm, pl, platform no, platform number, track, track no",
        "Gleis, Gl, Gleis-Nr, Gleisnummer, Bahnsteig, Bstg",
        "spoor, sp, spoornummer, perron, perronspoor",
        "voie, n° de voie, quai",
    ),
    "dwell": ("Haltezeit, Mindesthaltezeit, Aufenthalt", "halteertijd, halteringstijd", "temps d'arrêt, stationnement"),
    "alternatives": ("Ausweichgleis, Ersatzgleis", "uitwijkspoor, alternatief", "voie alternative"),
    "via": ("über", "par"),
    "notes": (
        "Bemerkung, Bemerkungen, Hinweis, Hinweise",
        "opmerking, opmerkingen, bijzonderheden",
        "remarque, remarques, observation, observations, commentaire",
    ),
}
UNITS = {
    "length": cells.LENGTH_UNITS,
    "speed": cells.SPEED_UNITS,
    "acceleration": cells.RATE_UNITS,
    "braking": cells.RATE_UNITS,
    "departure": cells.TIME_UNITS,
    "arrival": cells.TIME_UNITS,
    "due departure": cells.TIME_UNITS,
    "dwell": cells.TIME_UNITS | {"mm:ss": 1.0},
    "change time": cells.TIME_UNITS | {"mm:ss": 1.0},
    "longest wait": cells.TIME_UNITS | {"mm:ss": 1.0},
}


def title_key(title: Cell) -> str:
    """Without case, accents, spaces and punctuation."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", fold(str(title or "")))))


_OWN = {title_key(name): column for column, others in COLUMNS.items() for name in (column, *others)}
_BY_KEY = {
    title_key(spelling): column
    for column, languages in _RAILWAY_WORDS.items()
    for name in ", ".join(languages).split(", ")
    for spelling in (name, name.replace("ä", "ae").replace("ö", "oe").replace("ü", "ue"))
} | _OWN


def _meaning(title: Cell, known: dict[str, str]) -> tuple[str | None, str]:
    text = str(title or "").strip(" .:*#")
    if (column := known.get(title_key(text))) is not None:
        return column, ""
    match = re.fullmatch(r"(.+?)\s*[(\[](.*)[)\]]", text) or re.fullmatch(r"(.+?)(?: in| en)?[ _](\S+)", text)
    column = known.get(title_key(match[1])) if match else None
    if match and column in UNITS and (text[-1] in ")]" or fold(match[2]) in UNITS[column]):
        return column, fold(match[2])
    in_each_language = {known.get(title_key(word)) for word in re.split("[/\n]", text)}
    return in_each_language.pop() if len(in_each_language) == 1 else None, ""


def meanings(header: list[Cell]) -> list[tuple[str | None, str]]:
    """The column that each title names, and its unit, as in "Speed (km/h)" or "dwell_min"."""
    # Beside V for vertrek, A is aankomst and not the French à.
    dutch = {"a", "v"} <= set(map(title_key, header))
    return [_meaning(title, _BY_KEY | {"a": "arrival", "v": "departure"} if dutch else _BY_KEY) for title in header]


def is_own_title(title: Cell) -> bool:
    """Whether it is one of the format's own names, which beat another word for the same column."""
    return _meaning(title, _OWN)[0] is not None


def header_fit(row: list[Cell]) -> int:
    return len({column for column, _ in meanings(row)} - {None})
