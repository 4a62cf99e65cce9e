"""On which days a feed's services run, and by which clock."""

from collections import defaultdict
from collections.abc import Collection
from datetime import date

from maeder._gtfs.feed import Feed
from maeder._model.clock import Calendar
from maeder._model.errors import InputError

_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")


def feed_calendar(feed: Feed, day: date, otherwise: str | None) -> Calendar:
    """All of a feed's times are in its agencies' zone, whatever the zone of a stop."""
    rows = feed.rows("agency.txt", "agency_timezone", optional=True)
    zone = next((row["agency_timezone"] for row in rows), otherwise)
    if zone is None:
        raise InputError(f"{feed.path}: agency.txt gives no time zone; put a timeZone in the --rules file")
    try:
        return Calendar(day, zone)
    except InputError as error:
        raise InputError(f"{feed.path}: {error}") from None


class Services:
    def __init__(self, feed: Feed, services: Collection[str], days: Collection[date]) -> None:
        self.days: dict[str, set[date]] = defaultdict(set)
        """By service, those of the given days on which it runs."""
        bounds: set[date] = set()
        columns = "service_id", *_WEEKDAYS, "start_date", "end_date"
        for row in feed.rows("calendar.txt", *columns, among=services, optional=True):
            first, last = row.day("start_date"), row.day("end_date")
            bounds |= {first, last}
            self.days[row["service_id"]] |= {
                d for d in days if first <= d <= last and row[_WEEKDAYS[d.weekday()]] == "1"
            }
        columns_of_dates = "service_id", "date", "exception_type"
        for row in feed.rows("calendar_dates.txt", *columns_of_dates, among=services, optional=True):
            day = row.day("date")
            if row["exception_type"] == "1":
                bounds.add(day)
                self.days[row["service_id"]] |= {day}.intersection(days)
            elif row["exception_type"] == "2":
                self.days[row["service_id"]].discard(day)
            else:
                raise row.malformed("exception_type", "1 or 2")
        if not bounds:
            raise InputError(f"{feed.path}: neither calendar.txt nor calendar_dates.txt says when these trips run")
        self.first, self.last = min(bounds), max(bounds)
