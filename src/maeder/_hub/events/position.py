"""A train's position, as track circuits and train describers send it."""

from dataclasses import KW_ONLY, dataclass

from maeder import _core
from maeder._hub.deciding.draft import Draft
from maeder._hub.events.kinds import learns
from maeder._hub.events.reports import OUTDATED, about, ignored
from maeder._hub.state.record import NO_HALT
from maeder._model.answers import Decision
from maeder._model.errors import InputError
from maeder._model.event import Event


@dataclass(frozen=True, slots=True)
class Position(Event):
    """The front of a train entered a part at `observed_at`.

    A position that agrees with the plan changes no plan. A late, early or off-route train is replanned from there.

    Attributes:
        train: The train's name.
        part: The track or switch.
    """

    train: str
    _: KW_ONLY
    part: str


@learns(Position, telemetry=True, several_trains=True, locates=True)
def learn_position(draft: Draft, event: Position) -> Decision:
    state, at = draft.state, draft.observed
    number, part = state.names.number(event.train), draft.part_named(event.part)
    train, record = state.trains[number], draft.record(number)
    if at is None:
        raise InputError("a position needs the time at which it was observed")
    if record.state == "gone":
        return ignored(draft, number, "the train is gone")
    sighting = state.traffic.sight(number, part, at)
    if sighting.kind == _core.SightingKind.impossible:
        raise InputError(f"train {train.name} cannot have reached {state.index.parts.all[part]} from its route")
    if sighting.kind == _core.SightingKind.repeated:
        return ignored(draft, number, "duplicate: the train has already been seen there")
    agrees = sighting.kind == _core.SightingKind.agrees
    reported_since = at < max(record.halted_at, *record.observed[: sighting.movement + 1])
    if sighting.kind == _core.SightingKind.outdated or (reported_since and not agrees):
        return ignored(draft, number, OUTDATED)
    record = record._replace(seen=sighting.seen)
    if not agrees:
        halt = record.halt if record.halt.steps <= sighting.on_route else NO_HALT
        draft.put(number, record := record._replace(plan=sighting.plan, halt=halt))
        draft.lay()
        record = record._replace(facts=max(state.traffic.cut_at(number, at).steps, min(record.facts, halt.steps)))
    draft.put(number, record)
    if not agrees:
        draft.asked, draft.has_happened = (number, draft.cut(number)), True
    return about(draft, number, min(sighting.movement, len(train.movements) - 1))
