"""A swap of the units of two departures."""

from dataclasses import KW_ONLY, dataclass, replace

from maeder import _core
from maeder._hub.deciding.draft import Draft
from maeder._hub.events.kinds import learns
from maeder._hub.events.reports import about, assume_time
from maeder._hub.state.portions import couplings_of
from maeder._hub.state.record import Amendment, Record
from maeder._hub.state.workings import find_service, find_working
from maeder._model.answers import Decision
from maeder._model.clock import microseconds
from maeder._model.errors import InputError
from maeder._model.event import Event
from maeder._model.names import fold


@dataclass(frozen=True, slots=True)
class Swap(Event):
    """Each of two departures gets the other's unit, and leaves from that unit's platform.

    To turn a train short so that it forms another, swap the two, and then cancel the onward run if nothing can work it.

    Attributes:
        train: The name of one departure.
        other: The name of the other. In JSON it is `with`.
    """

    train: str
    _: KW_ONLY
    other: str


@learns(Swap, several_trains=True)
def learn_swap(draft: Draft, event: Swap) -> Decision:
    state = draft.state
    one, other = (
        state.names.number(event.train),
        (find_service(state, event.other, event) or find_working(state, event.other))[0],
    )
    if one == other:
        raise InputError(f"{event.train} and {event.other} have the same unit")
    last = {number: _departure(draft, number) for number in (one, other)}
    assume_time(draft, min(microseconds(state.trains[number].movements[k].start) for number, k in last.items()))
    before = {number: (state.trains[number], draft.record(number)) for number in last}
    for number, partner in (one, other), (other, one):
        k, (train, record), (theirs, their_record) = last[number], before[number], before[partner]
        if draft.cut(number).steps > record.plan.first_step(min(k, record.plan.movement_count)):
            raise InputError(f"too late: {train.movements[k].service or train.name} has left")
        taken = theirs.movements[-1]
        name = taken.service or theirs.name
        own = train.movements[k]
        service = "" if fold(name) == fold(train.name) else name
        # The tracks that it was to pass lie on the way from the other platform.
        departure = replace(taken, origin=own.origin, dwell=own.dwell, via=(), service=service)
        amended = replace(train, movements=(*train.movements[:k], departure))
        record = record.with_ready(k, their_record.own_ready(last[partner]), their_record.observed[last[partner]])
        _give(draft, number, record._replace(amendment=Amendment(amended, record.amended_at)), k)
    draft.tell_of(one, other)
    return about(draft, one, last[one])


def _departure(draft: Draft, number: int) -> int:
    state, record = draft.state, draft.record(number)
    train, index = state.trains[number], state.index
    origin, goal = (index.locations[name] for name in (train.movements[-1].origin, train.movements[-1].goal))
    if index.comes_from_outside(origin) or not index.leads_outside(goal):
        raise InputError(f"train {train.name} does not end with a departure from a track of the hub")
    if couplings_of(state, [number]):
        raise InputError(f"train {train.name} joins or divides here, so its unit cannot be swapped")
    if record.state == "gone":
        raise InputError(f"train {train.name} is gone")
    return len(train.movements) - 1


def _give(draft: Draft, number: int, record: Record, k: int) -> None:
    """A unit that was cancelled only from its departure on runs again, as it now has another."""
    if record.cancelled_from == k:
        record = record.uncancelled()._replace(cancellations=(), state="stranded")
    cut = draft.cut(number)
    draft.put(number, record)
    if k <= record.plan.movement_count and record.makes(k):
        end = _core.Cut(record.plan.first_step(k), k, draft.past)
        draft.replan(number, draft.state.traffic.kept_plan(number, end), end)
        draft.questions[number] = cut if draft.policy == "least-delay" else end
    draft.lay()
    if record.makes(k) and draft.state.traffic.alone(number, cut, record.earliest) is None:
        departure = draft.state.trains[number].movements[k]
        raise InputError(f"unreachable: no route leads from {departure.origin} to {departure.goal}")
