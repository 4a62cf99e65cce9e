"""Answers from what was prepared: the choices are looked up, and their times are worked out on the present state."""

from maeder import _core
from maeder._hub.deciding.draft import Draft
from maeder._hub.state.clock import DAWN_OF_TIME
from maeder._model.clock import microseconds
from maeder._model.layout_index import core_prices

NOTHING_FREED = (_core.FOREVER, -_core.FOREVER)
_TOLERANCE = microseconds(45)
"""A piece that costs this much more than was foreseen is out of date."""


def timed(draft: Draft, choices: dict[int, _core.Plan]) -> _core.Followed | None:
    """None if the choices no longer hold, or make no sense in this hub."""
    draft.lay()
    questions, prices = dict([draft.asked] if draft.asked else []), core_prices(draft.state.rules)
    rules = _core.Objective.least_delay, _core.Others.change, NOTHING_FREED, False, prices
    try:
        return _core.follow(
            draft.state.traffic, _core.Situation(max(draft.now, DAWN_OF_TIME), questions, set(), {}, *rules), choices
        )
    except (ValueError, IndexError):
        return None


def follow_contingency(draft: Draft) -> bool:
    """Only for a train that will miss its planned departure, in a hub that has no other trouble."""
    state = draft.state
    if draft.asked is None or draft.policy != "least-delay" or draft.has_laid or draft.questions or state.stranded:
        return False
    number, cut = draft.asked
    contingency, record = state.prepared.contingency(number, cut.movements), draft.record(number)
    if contingency is None or draft.known or cut.movements >= record.plan.movement_count:
        return False
    ready = record.earliest[cut.movements]
    if cut.steps != record.plan.first_step(cut.movements) or ready <= record.plan.departure(cut.movements):
        return False
    pieces = contingency.around(ready)
    for piece in pieces:
        found = timed(draft, piece.choices)
        if found and found.excess <= pieces[0].foreseen(ready) + _TOLERANCE:
            return _take(draft, found)
    return False


def follow_proposal(draft: Draft) -> bool:
    proposal = draft.state.prepared.proposal
    if not draft.improves or proposal is None or proposal.version != draft.state.version or draft.has_laid:
        return False
    found = timed(draft, proposal.choices)
    return found is not None and found.excess < 0 and _take(draft, found)


def _take(draft: Draft, found: _core.Followed) -> bool:
    draft.take(found.dispatch, remembers_routes=True)
    draft.is_prepared = draft.entry.is_looked_up = True
    return True
