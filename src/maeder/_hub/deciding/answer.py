"""The second step of a decision: what was prepared, or else the reporting train's earliest plan among the others."""

from maeder import _core
from maeder._hub.deciding.coupling import release_host
from maeder._hub.deciding.draft import Draft
from maeder._hub.deciding.following import follow_contingency, follow_proposal
from maeder._hub.queries.blockers import why_no_plan
from maeder._hub.state.clock import NEVER
from maeder._model.answers import Decision
from maeder._model.clock import seconds
from maeder._model.timetable import Train


def answer(draft: Draft, decision: Decision, use_tables: bool, use_prepared: bool = False) -> None:
    # The tables know only the committed plans.
    tables_hold = use_tables and not draft.has_laid
    if use_prepared and (follow_contingency(draft) or follow_proposal(draft)):
        return
    if draft.booking is not None:
        _book(draft, decision, draft.booking)
    if draft.asked is None:
        return
    state, (number, cut) = draft.state, draft.asked
    release_host(draft, number, cut.movements)
    tables = state.tables if tables_hold else None
    found = state.traffic.answer(number, cut, draft.record(number).earliest, draft.past, tables)
    draft.entry.is_looked_up |= found.from_table
    if not found.from_table:
        decision.source = "search"
    if found.plan is not None:
        draft.questions.pop(number, None)
        draft.replan(number, found.plan, cut)
        return
    decision.status = "no_safe_plan"
    decision.latest_ready = None if found.latest_ready is None else seconds(found.latest_ready)
    draft.questions[number] = cut
    if not draft.has_happened:
        draft.replan(number, state.traffic.kept_plan(number, cut), cut)


def _book(draft: Draft, decision: Decision, train: Train) -> None:
    """An extra train takes the first gap, and is not added if there is none."""
    state, number = draft.state, draft.add_train(train)
    cut, earliest = _core.Cut(0, 0, NEVER if draft.observed is None else draft.now), state.records[number].earliest
    if (plan := state.traffic.search(number, cut, earliest)) is None:
        decision.status = "no_safe_plan"
        decision.blocked_by, decision.reason = why_no_plan(state, number, cut, earliest)
        draft.drop_booking()
    else:
        draft.replan(number, plan, cut)
        state.set_published(number, plan)
