"""A cancellation."""

from dataclasses import KW_ONLY, dataclass

from maeder import _core
from maeder._hub.deciding.draft import Draft
from maeder._hub.events.clearing import send_away
from maeder._hub.events.kinds import learns
from maeder._hub.events.reports import OUTDATED, about, ignored, known_at, require_movement
from maeder._hub.state.clock import NEVER
from maeder._hub.state.record import Cancellation
from maeder._model.answers import Decision
from maeder._model.event import Event


@dataclass(frozen=True, slots=True)
class Cancel(Event):
    """A train makes no more movements in service.

    A unit that is in the hub then leaves empty, unless it stands on a siding that no other train needs.

    Attributes:
        train: The train's name.
        movement: The first movement to cancel. None: all that are still to come.
    """

    train: str
    _: KW_ONLY
    movement: int | None = None


@learns(Cancel, telemetry=True)
def learn_cancellation(draft: Draft, event: Cancel) -> Decision:
    state, observed = draft.state, draft.observed
    number = state.names.number(event.train)
    if event.movement is not None:
        require_movement(state.trains[number], event.movement)
    record, asked = draft.record(number), event.movement or 0
    if record.state == "gone":
        return ignored(draft, number, "the train is gone")
    if observed is not None and record.reinstated is not None and observed < record.reinstated:
        return ignored(draft, number, OUTDATED)
    # With no time to go by, a train that has stopped short is taken to stand where its plan ends.
    to_its_end = observed is None and event.movement is None and record.state != "planned"
    if to_its_end:
        cut = record.before_empty_run(draft.now) or record.end(draft.now)
    else:
        cut = _last_cut(draft, number, known_at(draft, number))
    first, reason = max(cut.movements, asked), ""
    if not record.serves(first):
        still_runs = to_its_end and draft.cut(number, known_at(draft, number)).steps < cut.steps
        reason = "the train is cancelled" + (
            f" from movement {record.cancelled_from} on; name an earlier one to cancel that too" * still_runs
        )
    elif first == len(record.earliest):
        reason = "the train has no movement left to cancel"
    new = Cancellation(first, NEVER) if observed is None else Cancellation(asked, observed)
    if (reason and observed is None) or (reason and any(_covers(each, new) for each in record.cancellations)):
        return ignored(draft, number, reason)
    kept = (each for each in record.cancellations if not _covers(new, each))
    draft.put(number, record._replace(cancellations=tuple(sorted((*kept, new)))))
    if reason:
        return about(draft, number, reason=reason)
    _withdraw(draft, number, first, cut)
    formed = [m.service for m in state.trains[number].movements[first + 1 :] if m.service]
    reason = f"{formed[0]} has no unit now; swap another in for it, or book one" if formed else ""
    return Decision("cancelled", state.version, train=state.names.all[number], movement=first, reason=reason)


def apply_cancellations(draft: Draft, number: int) -> None:
    """A report that was overtaken may show that a cancellation came in time for more movements than it seemed to."""
    for movement, observed in draft.record(number).cancellations:
        record = draft.record(number)
        if record.state == "gone" or not record.serves(movement):
            continue
        cancel_from(draft, number, movement, max(observed, record.last_heard()))


def cancel_from(draft: Draft, number: int, movement: int, at: int) -> None:
    """From that movement on, or from the next that the train had not begun at that time."""
    cut, record = _last_cut(draft, number, at), draft.record(number)
    if (first := max(cut.movements, movement)) < len(record.earliest) and record.serves(first):
        _withdraw(draft, number, first, cut)


def _covers(one: Cancellation, other: Cancellation) -> bool:
    return one.movement <= other.movement and one.observed >= other.observed


def _last_cut(draft: Draft, number: int, at: int) -> _core.Cut:
    """A train that is on the last run of a movement finishes it, rather than stop at a signal."""
    cut, plan = draft.cut(number, at), draft.record(number).plan
    if cut.rolls and cut.movements < plan.movement_count:
        end = plan.first_step(cut.movements + 1)
        stops = (step for step in plan.steps[cut.steps - 1 : end - 1] if not step.passes)
        if not any(draft.state.traffic.holds(number, step.part) for step in stops):
            return _core.Cut(end, cut.movements + 1, at)
    return cut


def _withdraw(draft: Draft, number: int, first: int, cut: _core.Cut) -> None:
    before = draft.record(number)
    record = before._replace(cancelled_from=first, empty_run=None)
    if first <= record.plan.movement_count:  # otherwise it is stranded before then, and stays so
        if first > cut.movements:
            cut = _core.Cut(record.plan.first_step(first), first, cut.not_before)
        record = record.with_plan(draft.state.traffic.kept_plan(number, cut), cut)
    draft.put(number, record)
    draft.lay()
    send_away(draft, number, before)
    draft.lay()
    record = draft.record(number)
    asked = draft.asked[1] if draft.asked and draft.asked[0] == number else None
    if asked and (not record.makes(asked.movements) or asked.steps > record.plan.step_count):
        draft.asked = None
    if number in draft.questions:
        draft.questions[number] = draft.cut(number)
