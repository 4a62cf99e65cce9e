"""Reads from transfers.txt which trips one vehicle works."""

from collections.abc import Container

from maeder._gtfs.feed import Feed
from maeder._model.schedule import Schedule, StopTime


def same_vehicle(feed: Feed, schedule: Schedule, here: Container[str]) -> dict[tuple[str, str], bool]:
    """Pairs of the schedule's trips, each with whether the link lies here even if one of them runs through."""
    pairs: dict[tuple[str, str], bool] = {}
    for row in feed.rows("transfers.txt", "transfer_type", among=("4", "5"), optional=True):
        pair = row["from_trip_id"], row["to_trip_id"]
        if pair[0] == pair[1] and not schedule.repeats.get(pair[0]):
            continue
        if all(trip in schedule.stop_times for trip in pair):
            stops = [stop for column in ("from_stop_id", "to_stop_id") if (stop := row[column])]
            is_here = all(stop in here for stop in stops) if stops else _fits_only_here(schedule, *pair, here)
            pairs[pair] = is_here or pairs.get(pair, False)
    return pairs


def _fits_only_here(schedule: Schedule, one: str, other: str, here: Container[str]) -> bool:
    """A link that names no stop may as well lie where the first trip ends, or where the second begins."""
    first, second = schedule.stop_times[one], schedule.stop_times[other]
    ends, begins = first[-1], second[0]

    def is_among(own: StopTime, others: list[StopTime]) -> bool:
        return any(schedule.station(own.stop) == schedule.station(each.stop) for each in others)

    if (ends.arrival or ends.departure or 0) <= (begins.departure or begins.arrival or 0):
        return False  # the one trip follows the other
    if begins.stop in here:
        return not is_among(ends, second[:-1])
    return ends.stop in here and not is_among(begins, first[1:])
