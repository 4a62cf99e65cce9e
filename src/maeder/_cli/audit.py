"""Picks committed decisions by train and time, and says when each was committed and who asked."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, datetime, time, timedelta
from typing import Self
from zoneinfo import ZoneInfo

from maeder._cli.wording import decision_lines
from maeder._hub.events import train_of
from maeder._model import limits
from maeder._model.answers import Decision
from maeder._model.clock import Calendar, parse_duration
from maeder._model.errors import InputError
from maeder._model.names import fold

_CLOCK = re.compile(r"(\d\d?):(\d\d)(?::(\d\d))?", re.ASCII)
_AGO = re.compile(r"-?(\d.*[hms])", re.ASCII | re.IGNORECASE)


@dataclass(frozen=True, slots=True)
class Selection:
    train: str | None
    since: datetime | None
    until: datetime | None

    @classmethod
    def parse(cls, train: str | None, since: str | None, until: str | None, calendar: Calendar | None) -> Self:
        start, end = _moment("--since", since, calendar), _moment("--until", until, calendar)
        if start and end and start > end:
            raise InputError(f"--since {since} is later than --until {until}")
        return cls(train, start, end)

    def admits(self, decision: Decision) -> bool:
        at = decision.committed_at
        if (self.since and not (at and self.since <= at)) or (self.until and not (at and at < self.until)):
            return False
        names = [decision.train, *(plan.train for plan in decision.plans)]
        names += [name for conflict in decision.conflicts for name in (conflict.train, conflict.other)]
        names += [name.rpartition("@")[0] for name in names if name]  # a plain name stands for every day's run
        names.append(train_of(decision.event) if decision.event else None)
        return self.train is None or fold(self.train) in (fold(name) for name in names if name)


def _zone(calendar: Calendar | None) -> ZoneInfo | None:
    """None stands for this machine's."""
    return ZoneInfo(calendar.time_zone) if calendar else None


def _moment(flag: str, given: str | None, calendar: Calendar | None) -> datetime | None:
    """A real time, not one on the timetable's clock: a decision may be committed on any day."""
    if given is None:
        return None
    text = given.strip()[: limits.LONGEST_NAME]
    try:
        if ago := _AGO.fullmatch(text):
            return datetime.now(UTC) - timedelta(seconds=parse_duration(ago[1]))
        if clock := _CLOCK.fullmatch(text):
            hour, minute, second = map(int, clock.groups("0"))
            moment = datetime.combine(datetime.now(_zone(calendar)), time(hour, minute, second))
        else:
            moment = datetime.fromisoformat(text)
        limits.require_within("the year", moment.year, 1900, 2200)
        return (calendar.datetime_at(calendar.seconds_at(moment)) if calendar else moment).astimezone(UTC)
    except InputError as error:
        raise InputError(f"{flag}: {error}") from None
    except ValueError:
        raise InputError(
            f"{flag}: {text!r} is not a time; write 07:42, 2026-03-10, 2026-03-10T07:42:00+01:00, or a span such as 2h"
        ) from None


def lines(decision: Decision, calendar: Calendar | None) -> Iterator[str]:
    heading, *details = decision_lines(decision, calendar)
    yield heading
    if decision.committed_at is not None:
        when = decision.committed_at.astimezone(_zone(calendar)).isoformat(timespec="seconds")
        yield f"  committed {when}" + (f", asked by {decision.asked_by}" if decision.asked_by else "")
    yield from details
