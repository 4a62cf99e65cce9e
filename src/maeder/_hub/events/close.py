"""The closing of a part."""

import math
from dataclasses import KW_ONLY, dataclass

from maeder._hub.conflicts import own_side
from maeder._hub.draft import Draft
from maeder._hub.events.kinds import decides
from maeder._hub.holding_back import catch_up
from maeder._hub.replanning import replan_each
from maeder._hub.runs import today
from maeder._hub.state import HubState
from maeder._model import limits
from maeder._model.answers import Decision
from maeder._model.clock import When, format_time, microseconds, parse_time
from maeder._model.errors import InputError
from maeder._model.event import Event
from maeder._model.plans import Closure

USUAL_CLOSURE_SECONDS = 6 * 3600
"""A clock time that ends a closure falls on the day that makes the closure nearest this long."""


@dataclass(frozen=True, slots=True)
class Close(Event):
    """A part is closed for some time.

    Attributes:
        part: The track or switch.
        start: When the closure begins. None: at `observed_at`.
        end: When it ends. None: when the part is reopened.
        replan: Whether the trains affected get new plans. Under the least-delay policy they always do.
        knock_on: Whether other trains may be changed if one cannot be saved alone. None: as set for the hub.
    """

    part: str
    _: KW_ONLY
    start: When | None = None
    end: When | None = None
    replan: bool = False
    knock_on: bool | None = None


@decides(Close, several_trains=True)
def decide_close(draft: Draft, event: Close) -> Decision:
    state = draft.state
    part = state.index.parts.number(event.part)
    closure = _closure(state, state.index.parts.all[part], event)
    limits.require_at_most("closures", len(state.closures) + 1, limits.MOST_CLOSURES)
    draft.set_closures((*state.closures, closure))
    draft.now = now = microseconds(closure.observed_at)
    catch_up(draft, None if event.observed_at is None else now)
    during = (max(microseconds(closure.start), now), microseconds(closure.end))
    affected = list(dict.fromkeys(state.traffic.graph.trains_on(part, during)))
    decision = Decision("closed", state.version)
    names = ", ".join(state.names.all[number] for number in affected)
    decision.reason = f"affects {names}" if affected else "affects no train"
    if affected and (event.replan or draft.policy == "least-delay"):
        decision.source = "search"
        replan_each(draft, affected, now)
    for number in affected:
        conflicts = state.conflicts(number, state.records[number])
        decision.conflicts += tuple(own_side(state, number, c) for c in conflicts if c.other is None and c.part == part)
    return decision


def _closure(state: HubState, part: str, event: Close) -> Closure:
    observed = None if event.observed_at is None else parse_time(event.observed_at, state.calendar, today(state))
    near = today(state) if observed is None else observed
    start = observed if event.start is None else parse_time(event.start, state.calendar, near, observed)
    if start is None:
        raise InputError("a closure needs a start, or the time at which it was observed")
    end = math.inf if event.end is None else parse_time(event.end, state.calendar, start + USUAL_CLOSURE_SECONDS, start)
    if microseconds(end) <= microseconds(start):
        times = (format_time(at, state.calendar) for at in (end, start))
        raise InputError("the closure ends at {}, which is not after its start at {}".format(*times))
    return Closure(part, start, end, start if observed is None else observed)
