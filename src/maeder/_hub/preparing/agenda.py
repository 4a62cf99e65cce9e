"""Which trains to prepare, and proposals for better plans."""

from statistics import median_low
from typing import NamedTuple

from maeder._hub.deciding.decide import decide
from maeder._hub.deciding.following import timed
from maeder._hub.deciding.resolve import EFFORT, LOOKED_AHEAD, present_of
from maeder._hub.events import Delay, Improve
from maeder._hub.events.times import observed_time
from maeder._hub.knowledge.clock import NEVER
from maeder._hub.preparing.sweep import Sweep
from maeder._hub.state.hub_state import HubState
from maeder._hub.state.prepared import BANDS, Proposal
from maeder._hub.state.workings import addressed
from maeder._model.clock import microseconds
from maeder._model.event import Event

_USUAL_NOTICE = microseconds(600)
"""Until the hub's own reports show otherwise, a delay is taken to be reported this long before its train is due."""
_LONGEST_NOTICE = microseconds(1800)
_FEWEST_NOTICES = 3
_OVERDUE = microseconds(300)
"""A train whose usual time for a report has passed ranks behind those that reach theirs within this time."""
_PROPOSAL_WORTH = 0.001
"""About that of the longer delays of the fifth likeliest train."""
_PROPOSAL_EFFORT = 20 * EFFORT
_LEAST_GAIN = microseconds(10)


class Job(NamedTuple):
    """One band of one train's contingency."""

    train: int
    movement: int
    band: int
    worth: float
    """The chance that the next report needs it, for the work that it takes, times the commits that it has missed."""


def next_movement(state: HubState, train: int, now: int) -> int | None:
    """The first that the train has not begun, other than turning at its platform."""
    record, movements = state.records[train], state.trains[train].movements
    if record.state != "planned":
        return None
    fixed = max(state.traffic.cut_at(train, now).steps, record.settled, record.halt.steps)
    for k, movement in enumerate(movements):
        turns = state.index.locations[movement.origin].part == state.index.locations[movement.goal].part
        if record.plan.first_step(k) >= fixed and (k == 0 or not turns):
            return k
    return None


def due_soon(state: HubState) -> list[tuple[int, int]]:
    """The trains that are due within the next hour, each with its next movement. The first to set out comes first."""
    now = state.clock.now
    until = present_of(state, now) + LOOKED_AHEAD
    found = []
    for train in state.traffic.trains_during((now, until)):
        if (k := next_movement(state, train, now)) is not None and _start(state, train, k) <= until:
            found.append((state.records[train].plan.departure(k), train, k))
    return [(train, k) for _, train, k in sorted(found)]


def _start(state: HubState, train: int, movement: int) -> int:
    return microseconds(state.trains[train].movements[movement].start)


def _usual_notice(state: HubState) -> int:
    """How long before their trains were due the delays of the last hour were reported."""
    if (now := state.clock.now) == NEVER:
        return _USUAL_NOTICE
    notices = [
        _start(state, train, k) - observed
        for train in state.traffic.trains_during((now - LOOKED_AHEAD, now + LOOKED_AHEAD))
        for k, observed in enumerate(state.records[train].known.observed[:1])
        if observed != NEVER
    ]
    return min(max(median_low(notices), 0), _LONGEST_NOTICE) if len(notices) >= _FEWEST_NOTICES else _USUAL_NOTICE


def jobs(state: HubState, soon: list[tuple[int, int]]) -> list[Job]:
    """The most useful job for each of these trains that has any. The most useful of all comes first.

    At a busy station a few commits outdate a third of the pieces, so it pays to prepare the likeliest trains again
    after each. The others wait longer, but their worth grows until they too have their turn.
    """
    reported_next = present_of(state, state.clock.now + _usual_notice(state))

    def unlikeliness(each: tuple[int, int]) -> int:
        ahead = _start(state, *each) - reported_next
        is_awaited = ahead >= 0 and state.records[each[0]].known.observed[each[1]] == NEVER
        return abs(ahead) + (0 if is_awaited else _OVERDUE)

    found = []
    for rank, (train, movement) in enumerate(sorted(soon, key=unlikeliness), 1):
        if (known := state.prepared.contingency(train, movement)) is None:
            found.append(Job(train, movement, 0, float("inf")))
        elif min(known.versions) < state.version:
            worths = [
                band.share / len(band.delays) / rank**2 * (state.version - version)
                for band, version in zip(BANDS, known.versions, strict=True)
            ]
            found.append(Job(train, movement, worths.index(max(worths)), max(worths)))
    return sorted(found, key=lambda job: -job.worth)


def worth_of_proposing(state: HubState, last_version: int) -> float:
    return _PROPOSAL_WORTH * (state.version - last_version)


def sweep_for(state: HubState, train: int, movement: int) -> Sweep:
    return Sweep(state, train, movement, max(state.clock.now, _start(state, train, movement) - _usual_notice(state)))


def prepare_for(state: HubState, event: Event) -> None:
    """Does in a replay what a planner would have done for the reporting train. It is blind to the time reported."""
    event = addressed(state, event)
    if state.settings.policy != "least-delay" or not isinstance(event, Delay):
        return
    train = state.names.number(event.train)
    observed = observed_time(state, event)
    now = NEVER if observed is None else max(observed, state.clock.now)
    movement = next_movement(state, train, max(now, state.clock.now))
    if movement is None or event.movement not in (None, movement):
        return
    if not ((known := state.prepared.contingency(train, movement)) and known.is_current(state.version)):
        state.prepared.contingencies[train] = Sweep(state, train, movement, now).whole()


def propose(state: HubState) -> Proposal | None:
    """Plans for the next hour that gain more than they cost to tell, if a long search finds any."""
    _, entry = decide(state, Improve(), use_tables=False, effort=_PROPOSAL_EFFORT)
    if entry is None:
        return None
    choices = {number: record.plan for number, record in entry.records.items()}
    found = timed(state, state.clock.now, None, choices)
    return Proposal(state.version, choices, -found.excess) if found and -found.excess >= _LEAST_GAIN else None
