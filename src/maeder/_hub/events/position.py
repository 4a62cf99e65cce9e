"""A train's position, as track circuits and train describers send it."""

from dataclasses import KW_ONLY, dataclass

from maeder import _core
from maeder._hub.draft import Draft
from maeder._hub.events.kinds import decides
from maeder._hub.facts import accept
from maeder._hub.holding_back import Spared, catch_up
from maeder._hub.reports import OUTDATED, ignored, observed_at
from maeder._hub.state import NO_HALT
from maeder._model.answers import Decision
from maeder._model.errors import InputError
from maeder._model.event import Event


@dataclass(frozen=True, slots=True)
class Position(Event):
    """The front of a train entered a part at `observed_at`, which is required.

    A position that agrees with the plan changes no plan. A late, early or off-route train is replanned from there.

    Attributes:
        train: The train's name.
        part: The track or switch.
    """

    train: str
    _: KW_ONLY
    part: str


@decides(Position, telemetry=True, several_trains=True)
def decide_position(draft: Draft, event: Position) -> Decision:
    state = draft.state
    number, part = state.names.number(event.train), state.index.parts.number(event.part)
    train, record = state.trains[number], state.records[number]
    due = train.movements[min(record.plan.movements_within(record.seen), len(train.movements) - 1)].start
    now = draft.now = observed_at(state, event.observed_at, due)
    if now is None:
        raise InputError("a position needs the time at which it was observed")
    if record.state == "gone":
        return ignored(draft, number, "the train is gone")
    sighting = state.traffic.sight(number, part, now)
    if sighting.kind == _core.SightingKind.impossible:
        raise InputError(f"train {train.name} cannot have reached {state.index.parts.all[part]} from its route")
    if sighting.kind == _core.SightingKind.repeated:
        return ignored(draft, number, "duplicate: the train has already been seen there")
    agrees = sighting.kind == _core.SightingKind.agrees
    reported_since = now < max(record.observed[: max(sighting.movement, record.halt.movements) + 1])
    if sighting.kind == _core.SightingKind.outdated or (reported_since and not agrees):
        return ignored(draft, number, OUTDATED)
    catch_up(draft, now, Spared(number))
    record = state.records[number]._replace(seen=sighting.seen)
    if agrees:
        draft.put(number, record)
        decision = Decision("unchanged", state.version, None, train.name)
    else:
        halt = record.halt if record.halt.steps <= sighting.on_route else NO_HALT
        record = record._replace(plan=sighting.plan, facts=sighting.seen, halt=halt)
        decision = accept(draft, number, record, now)
    decision.movement = min(sighting.movement, len(train.movements) - 1)
    return decision
