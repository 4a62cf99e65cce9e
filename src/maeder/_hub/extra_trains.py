"""Extra trains, the paper's freight case: when one could run, and booking it."""

from maeder import _core
from maeder._hub.blockers import why_no_plan
from maeder._hub.delays import observed_at
from maeder._hub.draft import Draft
from maeder._hub.start_times import read_table
from maeder._hub.state import NEVER, HubState
from maeder._model import limits
from maeder._model.answers import Decision, StartTimeTable
from maeder._model.errors import Faults, InputError
from maeder._model.events import Book
from maeder._model.settling import Settler
from maeder._model.timetable import Train


def _add(draft: Draft, train: Train) -> int:
    state, faults = draft.state, Faults()
    limits.require_at_most("trains", len(state.trains) + 1, limits.MOST_TRAINS)
    if train.name in state.names.exact:
        raise InputError(f"there is already a train named {train.name!r}")
    settler = Settler(state.index, state.traffic.graph, state.rules.allow_overlength, faults)
    place = f"train {train.name[: limits.LONGEST_NAME]!r}"
    settled = settler.settle(train, place, [f"{place}, movement {k}" for k in range(len(train.movements))])
    faults.raise_any()
    assert settled is not None
    if not state.index.comes_from_outside(state.index.locations[settled.movements[0].origin]):
        settler.check_queues([*state.trains, settled])
    return draft.add_train(settled)


def decide_book(draft: Draft, event: Book) -> Decision:
    state = draft.state
    number = _add(draft, event.train)
    record, start = state.records[number], event.train.movements[0].start
    draft.now = observed_at(state, event.observed_at, start)
    cut = _core.Cut(0, 0, NEVER if draft.now is None else draft.now)
    decision = Decision("booked", state.version, None, event.train.name, 0, start, "search")
    plan = state.traffic.search(number, cut, record.earliest)
    if plan is None:
        decision.status = "no_safe_plan"
        decision.blocked_by, decision.reason = why_no_plan(state, number, cut, record.earliest)
    else:
        draft.put(number, record._replace(plan=plan))
    return decision


def find_windows(state: HubState, train: Train) -> StartTimeTable:
    """The start-time table that the train would have, from its first movement's start on."""
    draft = Draft(state)
    try:
        number = _add(draft, train)
        tables = _core.TableStore(state.version)
        tables.compute(state.traffic.graph, [number], _core.FOREVER)
        return read_table(state, tables, number, 0)
    finally:
        draft.undo()
