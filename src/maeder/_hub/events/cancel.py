"""A cancellation."""

from dataclasses import KW_ONLY, dataclass

from maeder import _core
from maeder._hub.draft import Draft
from maeder._hub.events.kinds import decides
from maeder._hub.holding_back import catch_up
from maeder._hub.reports import OUTDATED, ignored, require_movement
from maeder._hub.withdrawals import final_cut, known_at
from maeder._model.answers import Decision
from maeder._model.event import Event


@dataclass(frozen=True, slots=True)
class Cancel(Event):
    """A train makes no more movements. It keeps the track that it stands on.

    Attributes:
        train: The train's name.
        movement: The first movement to cancel. None: all that are still to come.
    """

    train: str
    _: KW_ONLY
    movement: int | None = None


@decides(Cancel, telemetry=True)
def decide_cancel(draft: Draft, event: Cancel) -> Decision:
    state = draft.state
    number = state.names.number(event.train)
    if event.movement is not None:
        require_movement(state.trains[number], event.movement)
    now = known_at(draft, number, event)
    catch_up(draft, draft.now)
    record = state.records[number]
    if record.state == "gone":
        return ignored(draft, number, "the train is gone")
    if draft.now is not None and record.reinstated is not None and draft.now < record.reinstated:
        return ignored(draft, number, OUTDATED)
    cut = state.traffic.cut_at(number, now) if event.movement is not None else final_cut(draft, number, now)
    first = max(cut.movements, event.movement or 0)
    if first == len(record.earliest):
        return ignored(draft, number, "the train has no movement left to cancel")
    if first > record.plan.movement_count:  # it is stranded before then, and stays so
        cancelled = record
    else:
        if first > cut.movements:
            cut = _core.Cut(record.plan.first_step(first), first, now)
        cancelled = record.withdrawn(cut)._replace(state="cancelled")
    if not record.makes(first) and cancelled.plan == record.plan:
        still_runs = state.traffic.cut_at(number, now).steps < cut.steps and event.movement is None
        advice = f" from movement {record.cancelled_from} on; name an earlier one to cancel that too" * still_runs
        return ignored(draft, number, f"the train is cancelled{advice}")
    draft.put(number, cancelled._replace(observed=record.observed_with(first, draft.now), cancelled_from=first))
    return Decision("cancelled", state.version, train=state.names.all[number], movement=first)
