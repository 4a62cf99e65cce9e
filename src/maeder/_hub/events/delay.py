"""A late start."""

from dataclasses import KW_ONLY, dataclass

from maeder._hub.events.kinds import resolves
from maeder._hub.events.times import time_of
from maeder._hub.reports import Ready
from maeder._hub.state.hub_state import HubState
from maeder._hub.state.workings import require_movement
from maeder._model.clock import When, is_relative, microseconds, parse_duration, parse_time
from maeder._model.errors import InputError
from maeder._model.event import Event


@dataclass(frozen=True, slots=True)
class Delay(Event):
    """A train is ready for a movement at some time. Give `movement` or `track`, and `ready` or `delay`.

    Attributes:
        train: The train's name.
        movement: The movement's number, counted from 0.
        track: The track that the movement starts from.
        ready: When the train is ready to start.
        delay: Seconds after the planned start, or text such as "4m".
    """

    train: str
    _: KW_ONLY
    movement: int | None = None
    track: str | None = None
    ready: When | None = None
    delay: float | str | None = None


@resolves(Delay, telemetry=True)
def resolve_delay(state: HubState, event: Delay, observed: int | None) -> Ready:
    number = state.names.number(event.train)
    train, movement = state.trains[number], event.movement
    track = None if event.track is None else state.index.readings(event.track)[0].part
    if movement is None or track is not None:
        movement = _movement_from_track(state, number, event, track)
    require_movement(train, movement)
    planned = train.movements[movement].start
    if event.ready is not None and event.delay is None:
        ready = time_of(state, event.ready, planned, planned)
    elif event.delay is not None and event.ready is None:
        ready = planned + parse_duration(event.delay)
    else:
        raise InputError("a delay needs either a ready time or a delay, and not both")
    return Ready(observed, number, movement, microseconds(max(ready, planned)), track)


def _movement_from_track(state: HubState, number: int, event: Delay, part: int | None) -> int:
    train, index = state.trains[number], state.index
    if part is None:
        # A unit that also runs as another service has its own name only on the way in, or out.
        own = [k for k, movement in enumerate(train.movements) if not movement.service]
        if len(own) == len(train.movements) > 1:
            raise InputError(f"train {train.name} has {len(train.movements)} movements; name one, or its track")
        return min(own, default=0)
    there = index.berths.on(part)
    chosen = [arrival.goal for arrival in state.records[number].plan.arrivals]  # perhaps an alternative platform
    fitting = [
        k
        for k, movement in enumerate(train.movements)
        if index.locations[movement.origin].part in there
        or (0 < k <= len(chosen) and chosen[k - 1].part in there and not index.leads_outside(chosen[k - 1]))
        if event.movement in (None, k)
    ]
    # The sender may not have heard of a change of platform.
    fitting = fitting or [
        k
        for k, movement in enumerate(state.timetabled[number].movements)
        if index.locations[movement.origin].part in there and event.movement in (None, k)
    ]
    if not fitting:
        which = "no movement" if event.movement is None else f"no movement {event.movement}"
        raise InputError(f"train {train.name} has {which} that starts from {index.parts.all[part]}")
    when = event.observed_at if event.observed_at is not None else event.ready
    if len(fitting) == 1:
        return fitting[0]
    if when is None or is_relative(when):
        raise InputError(f"movements {fitting} of train {train.name} all start from {event.track}; name one")
    starts = {k: train.movements[k].start for k in fitting}
    return min(fitting, key=lambda k: abs(parse_time(when, state.calendar, starts[k]) - starts[k]))
