"""A change of platform."""

from dataclasses import KW_ONLY, dataclass, replace

from maeder import _core
from maeder._hub.deciding.draft import Draft
from maeder._hub.events.amending import amended_trains, calls_of, places_named
from maeder._hub.events.kinds import learns
from maeder._hub.events.reports import CANCELLED, OUTDATED, about, ignored, known_at, require_movement, why_not_made
from maeder._hub.state.clock import NEVER
from maeder._hub.state.hub_state import HubState
from maeder._hub.state.portions import coupling_of
from maeder._hub.state.record import Amendment
from maeder._model.answers import Decision
from maeder._model.errors import InputError
from maeder._model.event import Event


@dataclass(frozen=True, slots=True)
class Platform(Event):
    """A train calls at this track instead. It is an order, which only a later one changes.

    It is refused as bad input if it comes too late, or if the train cannot reach the track or stand on it.

    Attributes:
        train: The train's name.
        track: A track's name, with or without a heading, or a platform's number, such as "4" for platform-4.
        movement: The movement that is to end there. None: the next that ends on a track.
    """

    train: str
    _: KW_ONLY
    track: str
    movement: int | None = None


@learns(Platform, telemetry=True)
def learn_platform_change(draft: Draft, event: Platform) -> Decision:
    state, observed = draft.state, draft.observed
    number = state.names.number(event.train)
    if coupling := coupling_of(state, number):  # a portion goes where its host does
        number, event = coupling.host, replace(event, movement=coupling.arrival)
        draft.tell_of(number)
    train = state.trains[number]
    places = places_named(state.index, event.track, train.length)
    if not places:
        raise InputError(f"{event.track} leads out of the hub, so no train can call there")
    if event.movement is not None:
        require_movement(train, event.movement)
    record, call = (
        draft.record(number),
        _call(state, number, event.movement, draft.now if observed is None else observed),
    )
    movement = call.start
    times = list(record.amended_at)
    is_replaced = record.empty_run is not None and movement == record.empty_run.last  # it now leads out of the way
    not_made = why_not_made(record, movement) or (CANCELLED if is_replaced else "")
    if observed is not None and observed < times[movement]:
        return ignored(draft, number, OUTDATED, movement)
    if not_made and (observed is None or record.state == "gone"):
        return ignored(draft, number, not_made, movement)
    times[movement] = max(times[movement], NEVER if observed is None else observed)
    arrivals = record.plan.arrivals[call.start : call.stop]
    bound_for = arrivals[0].goal if arrivals else state.index.locations[train.movements[movement].goal]
    if bound_for in places:
        draft.part = bound_for.part
        same = amended_trains(state, number, call, [bound_for])[0]
        if all(a.goal == state.index.locations[same.movements[k].goal] for k, a in enumerate(arrivals, movement)):
            amendment = Amendment(same, tuple(times))
            if amendment == (record.amendment or Amendment(train, (NEVER,) * len(times))):
                there = state.index.part_at(bound_for).name
                return ignored(draft, number, f"the train already calls at {there}", movement)
            draft.put(number, record._replace(amendment=amendment))
            return about(draft, number, movement)
    amendments = [Amendment(amended, tuple(times)) for amended in amended_trains(state, number, call, places)]
    if not_made:  # the order holds if the train is reinstated
        draft.put(number, record._replace(amendment=amendments[0]))
    else:
        _order(draft, number, movement, amendments)
    draft.part = state.index.locations[state.train_in(number, draft.record(number)).movements[movement].goal].part
    return about(draft, number, movement, not_made)


def _call(state: HubState, number: int, movement: int | None, now: int) -> range:
    """The call that this movement belongs to. With none, the first that the train has yet to reach, or its last."""
    name, calls = state.names.all[number], calls_of(state, number)
    if movement is not None:
        if call := next((call for call in calls if movement in call), None):
            return call
        raise InputError(f"movement {movement} of train {name} leaves the hub, and ends on no track")
    movements, index = state.timetabled[number].movements, state.index
    if (
        calls
        and calls[0].start == 0
        and index.locations[movements[0].origin].part == index.locations[movements[0].goal].part
    ):
        calls = calls[1:]  # it only reverses where its day begins
    if not calls:
        raise InputError(f"train {name} has no movement that brings it to a track")
    reached = sum(arrival.at <= now for arrival in state.records[number].plan.arrivals)
    return next((call for call in calls if call.start >= reached), calls[-1])


def _order(draft: Draft, number: int, movement: int, amendments: list[Amendment]) -> None:
    """Gives the train the first of these that it can still follow."""
    state = draft.state
    # An order that was overtaken on its way may have reached the train in time, unless that has been heard of since.
    cut = draft.cut(number)
    if cut.movements > movement and draft.observed is not None:
        cut = draft.cut(number, known_at(draft, number))
    name, record = state.names.all[number], draft.record(number)
    if cut.movements > movement:
        track = state.index.part_at(record.plan.arrivals[movement].goal).name
        raise InputError(f"too late: train {name} has reached {track}, or can no longer stop before it")
    under_way = cut.movements == movement and cut.steps > record.plan.first_step(movement)
    from_origin = _core.Cut(record.plan.first_step(movement), movement, cut.not_before) if under_way else cut
    refusal = "unreachable: train {} has no route by its via tracks that calls at {}"
    for amendment in amendments:
        draft.put(number, record._replace(amendment=amendment))
        draft.lay()
        way = state.traffic.alone(number, cut, record.earliest)
        direct = state.traffic.alone(number, from_origin, record.earliest) if under_way else way
        # Only a train that is stuck anyway is made to set back.
        sets_back = way is not None and direct is not None and _reversals(way) > _reversals(direct)
        if way is not None and (not sets_back or record.state == "stranded"):
            draft.asked = number, cut
            return
        if direct is not None:
            refusal = "too late: train {} has passed the way to {}, or can no longer stop before it"
    goal = state.index.locations[amendments[0].train.movements[movement].goal]
    raise InputError(refusal.format(name, state.index.part_at(goal).name))


def _reversals(plan: _core.Plan) -> int:
    return sum(step.action == _core.Action.reverse for step in plan.steps)
