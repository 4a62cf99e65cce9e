"""Several events in one decision."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from maeder._hub.events.kinds import resolves
from maeder._hub.events.undo import Undo
from maeder._hub.reports import Report
from maeder._hub.state.hub_state import HubState
from maeder._model import limits
from maeder._model.answers import Decision, Source, Status
from maeder._model.errors import InputError
from maeder._model.event import Event


@dataclass(frozen=True, slots=True)
class Batch(Event):
    """Events that are decided in order and committed as one decision, or not at all. Preview it to ask "what if".

    Attributes:
        events: Each takes the batch's `observed_at` and `policy` unless it has its own. Only the batch's `id` counts.
    """

    events: tuple[Event, ...]


@resolves(Batch, several_trains=True)
def refuse_nested_batch(state: HubState, event: Batch, observed: int | None) -> Report:
    """Deciding takes a batch apart, so only one within another gets here."""
    raise InputError("a batch cannot hold another")


def events_of(batch: Batch) -> Iterator[Event]:
    limits.require_within("the number of events in a batch", len(batch.events), 1, limits.MOST_EVENTS_IN_A_BATCH)
    for event in batch.events:
        if isinstance(event, Undo):
            raise InputError("an undo must be a decision of its own")
        yield event if event.observed_at is not None else replace(event, observed_at=batch.observed_at)


def summed_up(decisions: Sequence[Decision]) -> Decision:
    """Its plans and its status follow from what has changed in all."""
    status: Status = "ignored" if all(each.status == "ignored" for each in decisions) else "unchanged"
    said = [
        each.reason if (each.part or "") in each.reason else f"{each.part} {each.reason}".strip() for each in decisions
    ]
    reasons = (f"event {number}: {words}" for number, words in enumerate(said, 1) if words)
    source: Source = "search" if any(each.source == "search" for each in decisions) else "table"
    return Decision(status, decisions[0].version, source=source, reason="\n".join(reasons))
