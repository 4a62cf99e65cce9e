"""What a merge leaves out of a hub, as it is long past."""

import math

from maeder._hub.knowledge.clock import NEVER
from maeder._hub.state.hub_state import HubState, Working
from maeder._hub.state.portions import couplings_of
from maeder._hub.state.workings import dated_name
from maeder._hub.timetabling.rosters import Roster, roster_of
from maeder._model.clock import Calendar, microseconds


def name_of(calendar: Calendar | None, working: Working) -> str:
    return dated_name(calendar, working) if calendar and working.day else working.name


def still_here(state: HubState, horizon: float) -> dict[int, Roster] | None:
    """Without the trains that left before the horizon, and the workings that a standing train ended before it.

    None if that leaves out nothing.
    """
    if (before := microseconds(horizon)) <= microseconds(min(state.outer_starts(), default=math.inf)):
        return None
    couplings, numbers = state.links.couplings, set()
    for number, record in enumerate(state.records):
        plan, is_hosted = record.plan, number in couplings and couplings[number].holds(state)
        last = max(*record.earliest, record.last_heard(), *(arrival.at for arrival in plan.arrivals))
        last = max(last, plan.step_time(plan.step_count - 1)) if plan.step_count else last
        stands = state.traffic.free_at(number, plan) is not None and not is_hosted
        if last >= before or record.state == "stranded" or stands:
            numbers.add(number)
    for coupling in couplings_of(state, numbers):
        # A portion without its host would be taken for one of another day's host.
        if coupling.holds(state) and coupling.host not in numbers:
            numbers.discard(coupling.portion)
        numbers |= {coupling.host} if coupling.portion in numbers else set()
    kept = {number: roster_of(state, number) for number in sorted(numbers)}
    for number, roster in kept.items():
        while roster.workings[1:] and len(roster.record.served_arrivals) >= (count := roster.workings[0].movements):
            arrival = roster.record.plan.arrivals[count - 1]
            # It would then have stood there from the start, so no train that is kept may have been there before it.
            earlier = state.traffic.graph.trains_on(arrival.goal.part, (NEVER, arrival.at))
            if arrival.at >= before or any(other != number and other in kept for other in earlier):
                break
            if state.index.comes_from_outside(arrival.goal):  # a first movement from there would enter the hub
                break
            name = name_of(state.calendar, roster.workings[1])
            roster = roster.without_first_working(name, state.index.location_names[arrival.goal])
        kept[number] = roster
    is_whole = len(kept) == len(state.trains) and all(kept[n].record is state.records[n] for n in kept)
    return None if is_whole else kept
