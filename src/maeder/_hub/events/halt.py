"""A halt on the way."""

from dataclasses import KW_ONLY, dataclass, replace

from maeder import _core
from maeder._hub.events.kinds import resolves
from maeder._hub.events.times import time_of
from maeder._hub.reports import Halted
from maeder._hub.state.hub_state import HubState
from maeder._hub.state.portions import coupling_of
from maeder._model.clock import When, microseconds, parse_time, seconds
from maeder._model.errors import InputError
from maeder._model.event import Event


@dataclass(frozen=True, slots=True)
class Halt(Event):
    """A train stands on a track of its route until some time.

    Attributes:
        train: The train's name.
        track: Where it stands.
        until: When it can go on.
    """

    train: str
    _: KW_ONLY
    track: str
    until: When


@resolves(Halt, telemetry=True)
def resolve_halt(state: HubState, event: Halt, observed: int | None) -> Halted:
    return _halted(state, event, observed)


def _halted(state: HubState, event: Halt, observed: int | None) -> Halted:
    number = state.names.number(event.train)
    train, record, part = state.trains[number], state.records[number], state.index.readings(event.track)[0].part
    name = state.index.parts.all[part]
    stays = {stay: each for each in state.index.berths.stops_on(part) for stay in _stays_on(state, number, each)}
    if not stays:
        raise InputError(f"{name} is not on the route of train {train.name}")
    if not (stays := {stay: each for stay, each in sorted(stays.items()) if state.traffic.holds(number, each)}):
        raise InputError(f"train {train.name} ({train.length:g} m) cannot stand on {name}; close the part instead")
    times = [step.at for step in record.plan.steps]

    def due(stay: tuple[int, int]) -> float:
        return seconds(times[min(stay[1], len(times) - 1)]) if times else train.movements[0].start

    def distance(stay: tuple[int, int]) -> float:
        at = parse_time(
            event.until if event.observed_at is None else event.observed_at, state.calendar, due(stay), due(stay)
        )
        return max(seconds(times[stay[0] - 1]) - at if stay[0] else 0, at - due(stay), 0)

    stay, coupling = min(stays, key=distance), coupling_of(state, number)
    if coupling and coupling.joins and coupling.holds(state) and record.plan.arrivals and stay[1] == len(times):
        return _halted(state, replace(event, train=state.names.all[coupling.host]), observed)  # they are one train
    return Halted(observed, number, stays[stay], stay, microseconds(time_of(state, event.until, due(stay), due(stay))))


def _stays_on(state: HubState, number: int, part: int) -> list[tuple[int, int]]:
    """For each stay of the train on the part: how many steps it has taken when the stay begins, and when it ends."""
    steps = state.records[number].plan.steps
    origin = state.index.locations[state.trains[number].movements[0].origin]
    begins = [0] if origin.part == part and not state.index.comes_from_outside(origin) else []
    begins += [taken for taken, step in enumerate(steps, 1) if (step.action, step.part) == (_core.Action.enter, part)]
    leaving = [taken for taken, step in enumerate(steps) if step.action != _core.Action.reverse]
    return [(begin, next((taken for taken in leaving if taken >= begin), len(steps))) for begin in begins]
