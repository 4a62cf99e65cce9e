"""The independent checker judges all that lies ahead."""

from maeder import _core
from maeder._hub.deciding.in_conflict import is_with_what_stays
from maeder._hub.deciding.outcome import Outcome
from maeder._hub.observing.observation import key_of
from maeder._hub.observing.past import SAFETY_RULES
from maeder._hub.queries.conflicts import UnsafePlanError, conflicts_ahead
from maeder._hub.state.hub_state import HubState
from maeder._model.plans import Conflict


def verify(state: HubState, outcome: Outcome) -> tuple[Conflict, ...]:
    """The conflicts to list. Raises UnsafePlanError for one that the decision itself would cause."""
    conflicts = state.checker.ahead(state.clock.now)
    for conflict in conflicts:
        if _is_caused_by_decision(state, outcome, conflict):
            raise UnsafePlanError(state, conflict)
    return conflicts_ahead(state) if conflicts else ()


def _is_caused_by_decision(state: HubState, outcome: Outcome, conflict: _core.Conflict) -> bool:
    """A decision may list only what no train can avoid, or a plan that still runs into something that stays."""

    def is_new(number: int, steps: int) -> bool:
        """Whether this decision has planned the last of so many steps."""
        plan, cut = state.records[number].plan, outcome.cuts.get(number)
        return cut is not None and steps > max(cut.steps, plan.steps_in_common(state.committed(number).plan))

    other, was_listed = conflict.other, key_of(conflict) in outcome.moment.listed
    if is_new(conflict.train, conflict.move):
        return True
    if other is not None and is_new(other, conflict.their_entry) and not outcome.lies_beyond_horizon(state, conflict):
        return True
    if conflict.rule not in SAFETY_RULES:
        return conflict.train in state.before.records and not was_listed
    stays = is_with_what_stays(state, conflict)
    cut = outcome.cuts.get(conflict.train)
    fixed = max(outcome.fixed_steps(state, conflict.train), cut.steps if cut and cut.rolls else 0)
    return not (stays or was_listed or conflict.move <= fixed)
