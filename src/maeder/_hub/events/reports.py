"""What the kinds of event share: their times, and the answers to a report that changes no plan."""

from maeder._hub.deciding.draft import Draft
from maeder._hub.state.clock import LONGEST_IN_TRANSIT, NEVER
from maeder._hub.state.hub_state import HubState
from maeder._hub.state.record import Record
from maeder._hub.state.workings import today
from maeder._model.answers import Decision
from maeder._model.clock import DAY, When, format_duration, format_time, is_seconds, microseconds, parse_time
from maeder._model.errors import InputError
from maeder._model.event import Event
from maeder._model.timetable import Train

OUTDATED = "outdated: a newer report stands"
CANCELLED = "the train is cancelled"
USUAL_CLOSURE_SECONDS = 6 * 3600
"""A clock time that ends a closure falls on the day that makes the closure nearest this long."""
_YEAR, _FAR = 366 * DAY, 2 * 3600


def time_of(state: HubState, when: When, near: float | None, base: float | None = None) -> float:
    """As `parse_time`, but refuses a time that is over a year from every train, or that looks like a clock time."""
    at = parse_time(when, state.calendar, near, base)
    first, last = state.outer_starts() or (at, at)
    if (gap := max(first - at, at - last)) > _YEAR:
        years, side = round(gap / _YEAR), "before the hub's first" if at < first else "after the hub's last"
        distance = f"{years} years" if years > 1 else format_duration(gap)
        raise InputError(
            f"{when} cannot be on the hub's clock, as it lies {distance} {side} train; a number counts seconds on the "
            "timetable's clock, and not Unix time"
        )
    hours, minutes = divmod(round(100 * at, 6) if at < 24 else at, 100)  # 8.15 or 815
    if is_seconds(when) and minutes % 1 == 0 and 1 <= hours < 24 and minutes < 60 and at <= first - _FAR:
        raise InputError(
            f"{at:g} could be the clock time {hours:02.0f}:{minutes:02.0f}, or seconds, which is "
            f"{format_time(at, state.calendar)}; write one of those two"
        )
    return at


def observed_time(state: HubState, event: Event, number: int | None) -> int | None:
    """A clock time falls on the day that brings it nearest to what the event is about."""
    if (when := event.observed_at) is None:
        return None
    present, train, anchors = today(state), getattr(event, "train", None), list[float]()
    if number is not None:
        train = state.trains[number]
    if isinstance(train, Train):
        anchors = [movement.start for movement in train.movements]
        if (movement := getattr(event, "movement", None)) is not None:
            anchors = anchors[max(movement, 0) :][:1]
    elif hasattr(event, "part") and not hasattr(event, "end"):
        part = state.index.parts.exact_name(event.part)
        anchors = [closure.start + USUAL_CLOSURE_SECONDS for closure in state.closures.all if closure.part == part]
    if not anchors or not isinstance(when, str):
        return microseconds(time_of(state, when, present))
    readings = [(time_of(state, when, anchor), anchor) for anchor in anchors]
    return microseconds(min(readings, key=lambda pair: abs(pair[0] - pair[1]) + abs(pair[0] - (present or pair[0])))[0])


def assume_time(draft: Draft, at: int) -> None:
    """Gives a report without a time the last moment at which it is of use."""
    if draft.observed is None:
        heard = draft.state.clock.now
        # The solver must not change what trains have lately been heard to do.
        draft.now = heard if draft.policy == "least-delay" and 0 < heard - at <= LONGEST_IN_TRANSIT else at
        draft.assume_in_time()


def known_at(draft: Draft, number: int) -> int:
    """From when an order to a train acts. One without a time is as new as all that the hub has heard."""
    record = draft.record(number)
    if draft.observed is not None:
        return max(draft.observed, record.last_heard())
    untimed_delays = [
        ready
        for movement, ready, observed in zip(
            draft.state.trains[number].movements, record.earliest, record.observed, strict=True
        )
        if observed == NEVER and ready > microseconds(movement.start)
    ]
    return max([draft.now, *untimed_delays])


def about(draft: Draft, number: int, movement: int | None = None, reason: str = "") -> Decision:
    """The decision on a report that the hub has learnt from. Its status follows from what becomes of the plans."""
    return Decision("unchanged", draft.state.version, None, draft.state.names.all[number], movement, reason=reason)


def ignored(draft: Draft, number: int, reason: str, movement: int | None = None) -> Decision:
    return Decision("ignored", draft.state.version, None, draft.state.names.all[number], movement, reason=reason)


def why_not_made(record: Record, movement: int) -> str:
    if record.state == "gone":
        return "the train is gone"
    return "" if record.makes(movement) else CANCELLED


def require_movement(train: Train, movement: int) -> None:
    if not 0 <= movement < len(train.movements):
        raise InputError(f"train {train.name} has movements 0 to {len(train.movements) - 1}, not {movement}")
