"""What OpenStreetMap's tags mean for a layout."""

import re

from maeder._osm.elements import Tags

KMH = 1 / 3.6
_METRE_GAUGE = 1000
_LONGEST_NUMBER = 20
_MPH = 0.44704
_SPEED = re.compile(r"\s*(\d+(?:\.\d+)?)\s*(mph|km/h|kmh|kph)?\s*")
_OTHER_MODES = ("subway", "tram", "light_rail", "monorail", "funicular", "miniature", "bus", "trolleybus", "ferry")
_NAME_KEYS = ("name", "official_name", "short_name", "alt_name", "uic_name", "int_name", "railway:ref")


def _in_use(tags: Tags) -> bool:
    return all(tags.get(state) != "yes" for state in ("disused", "abandoned", "razed", "proposed", "construction"))


def _for_trains(tags: Tags) -> bool:
    if "train" in tags:
        return tags["train"] != "no"
    other = tags.get("station") in _OTHER_MODES or any(tags.get(mode) == "yes" for mode in _OTHER_MODES)
    return "railway" in tags and not other


def is_rail(tags: Tags) -> bool:
    return tags.get("railway") in ("rail", "narrow_gauge") and _in_use(tags) and tags.get("area") != "yes"


def gauges(tags: Tags) -> list[int]:
    """In millimetres. Track with three or four rails has several, and ordinary track that does not say has none."""
    found = [int(match[0]) for value in values(tags, "gauge") if (match := re.match(r"[0-9]{3,4}\b", value))]
    return found or [_METRE_GAUGE] * (tags.get("railway") == "narrow_gauge")


def _is(tags: Tags, railway: tuple[str, ...], public_transport: str) -> bool:
    fits = tags.get("railway") in railway or tags.get("public_transport") == public_transport
    return fits and tags.get("railway") != "tram_stop" and _for_trains(tags) and _in_use(tags)


def is_platform(tags: Tags) -> bool:
    return _is(tags, ("platform", "platform_edge"), "platform")


def is_station(tags: Tags) -> bool:
    return _is(tags, ("station", "halt"), "station")


def is_stop(tags: Tags) -> bool:
    return _is(tags, ("stop",), "stop_position")


def is_siding(tags: Tags) -> bool:
    return tags.get("service") in ("siding", "yard", "spur")


def is_underground(tags: Tags) -> bool:
    below = tags.get("layer", tags.get("level", "")).startswith("-")
    return below or tags.get("tunnel") == "yes" or tags.get("location") == "underground"


def values(tags: Tags, *keys: str) -> list[str]:
    """Those of the first key that has any. A semicolon separates several."""
    text = next((tags[key] for key in keys if tags.get(key)), "")
    return [value.strip() for value in text.split(";") if value.strip()]


def switch_number(tags: Tags) -> str:
    number = "/".join(values(tags, "ref", "railway:ref", "local_ref"))
    return number if len(number) <= _LONGEST_NUMBER and number.isprintable() else ""


def names(tags: Tags) -> list[str]:
    keys = [*_NAME_KEYS, *(key for key in tags if key.startswith("name:"))]
    return [name for key in keys for name in values(tags, key)]


def speed(tags: Tags, *keys: str) -> float | None:
    """The lowest under any of the keys, in metres a second. Words such as `none` and `signals` give no speed."""
    found = (_SPEED.fullmatch(value) for key in keys for value in values(tags, key))
    speeds = (float(match[1]) * (_MPH if match[2] == "mph" else KMH) for match in found if match)
    return min((value for value in speeds if 1 <= value <= 170), default=None)


def line_speed(tags: Tags) -> float | None:
    return speed(tags, "maxspeed", "maxspeed:forward", "maxspeed:backward")


def electrified(tags: Tags) -> bool | None:
    return tags["electrified"] != "no" if "electrified" in tags else None


def one_way(tags: Tags) -> int:
    """1 along the way, -1 against it, and 0 for both. A preferred direction forbids nothing."""
    return {"yes": 1, "true": 1, "1": 1, "-1": -1, "reverse": -1}.get(tags.get("oneway", ""), 0)


def preferred_direction(tags: Tags) -> int:
    """As `one_way`."""
    return {"forward": 1, "backward": -1}.get(tags.get("railway:preferred_direction", ""), 0)


def is_main_signal(tags: Tags) -> bool:
    """A combined signal is a main and a distant signal in one."""
    return tags.get("railway") == "signal" and any(
        tags.get(key, "no") != "no" and tags.get(f"{key}:deactivated") != "yes"
        for key in ("railway:signal:main", "railway:signal:combined")
    )


def signal_directions(tags: Tags) -> tuple[int, ...]:
    """1 for trains that run along the way, and -1 for those against it."""
    return {"forward": (1,), "backward": (-1,), "both": (1, -1)}.get(tags.get("railway:signal:direction", ""), ())
