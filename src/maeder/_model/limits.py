"""The stated limits. Each lies well above what a real hub needs, and input beyond it is refused at once."""

from maeder._model.errors import InputError

MOST_PARTS = 5_000
MOST_LEGS_A_SIDE = 16
MOST_POINTS_A_PART = 10_000
MOST_TRAINS = 50_000
MOST_MOVEMENTS = 256
MOST_VIAS = 16
MOST_ALTERNATIVES = 48
MOST_CONNECTIONS = 16
MOST_COUPLED_TRIPS = 64
MOST_CLOSURES = 2_000
MOST_HUBS = 200
MOST_NESTING = 32
LONGEST_NAME = 200
LONGEST_ATTRIBUTION = 1_000
LARGEST_FILE_BYTES = 64 * 2**20
LARGEST_MESSAGE_BYTES = 32 * 2**20
LARGEST_EVENT_BYTES = 64 * 2**10
LARGEST_TABLE_BYTES = 16 * 2**30
LONGEST_TABLE_ROW = 64 * 2**10
MOST_STOPS = 2_000_000
MOST_STOPS_OF_A_TRIP = 1_000
MOST_EVENTS_IN_A_BATCH = 16
UNDOABLE_DECISIONS = 1_000
REMEMBERED_EVENT_IDS = 100_000

LONGEST_METRES = 100_000
SLOWEST, FASTEST = 0.01, 1_000
LOWEST_RATE, HIGHEST_RATE = 0.001, 1_000
LOWEST_PRIORITY, HIGHEST_PRIORITY = 0.01, 1_000
LATEST_SECONDS = 4e9
LONGEST_SECONDS = 1e7
HIGHEST_RULE_SECONDS = 86_400


def require_within(what: str, value: float, least: float, most: float) -> None:
    if not least <= value <= most:  # NaN fails too
        raise InputError(f"{what} must lie between {least:g} and {most:g}, not {value}")


def require_rates(acceleration: float | None, braking: float | None) -> None:
    for what, rate in (("the acceleration", acceleration), ("the braking rate", braking)):
        if rate is not None:
            require_within(what, rate, LOWEST_RATE, HIGHEST_RATE)


def require_at_most(what: str, count: int, most: int) -> None:
    if count > most:
        raise InputError(f"{count} {what} are more than the limit of {most}")


def require_name(what: str, name: str) -> None:
    if not name.strip():
        raise InputError(f"{what} is empty")
    if len(name) > LONGEST_NAME:
        raise InputError(f"{what} is longer than the limit of {LONGEST_NAME} characters")
    if not "".join(name.split()).isprintable() or any(space in name for space in "\r\n\t\v\f\x1c\x1d\x1e\x1f\x85"):
        raise InputError(f"{what} {name!r} has a control character")
