"""Which trains must make way for a conflict that lies ahead."""

from maeder import _core
from maeder._hub.deciding.outcome import Outcome
from maeder._hub.knowledge.clock import LONGEST_LEAD
from maeder._hub.observing.observation import Observation, key_of
from maeder._hub.state.hub_state import HubState


def in_conflict(state: HubState, observation: Observation, outcome: Outcome, clears_all: bool) -> list[int]:
    """The trains that can do something about a conflict ahead, and that the policy wants to."""
    found = []
    for conflict in state.checker.ahead(outcome.moment.past):
        number, other = conflict.train, conflict.other
        if conflict.rule in ("restriction", "portion"):
            continue  # the core itself finds the trains that these concern
        if outcome.lies_beyond_horizon(state, conflict):
            continue
        if not clears_all and _is_only_listed(state, observation, outcome, conflict):
            continue
        if (
            other is not None
            and other in outcome.to_replan
            and conflict.their_entry > outcome.fixed_steps(state, other)
        ):
            continue  # the other train needs a new plan anyway
        if conflict.move > outcome.fixed_steps(state, number):
            found.append(number)
        elif other is not None and key_of(conflict) not in outcome.moment.listed:
            found.append(other)
    return found


def collided(state: HubState, outcome: Outcome) -> set[int | None]:
    collisions = (each for each in state.checker.collisions(outcome.moment.past) if each.other is not None)
    past = (each for each in collisions if each.move <= outcome.fixed_steps(state, each.train))
    return {number for each in past for number in (each.train, each.other)}


def _is_only_listed(state: HubState, observation: Observation, outcome: Outcome, conflict: _core.Conflict) -> bool:
    """The paper's rule lists a plan that runs into a standing train or a closure, until its train has set out."""
    number, moment, reporter = conflict.train, outcome.moment, outcome.reporter
    if conflict.other is None:
        is_new = number in outcome.cuts and key_of(conflict) not in moment.listed
        if conflict.part in observation.cleared_parts or is_new:
            return False
    elif (
        state.records[conflict.other].state == "planned"
        or conflict.theirs[1] != _core.FOREVER
        or (reporter and (reporter.train, reporter.reason) == (conflict.other, "moved"))
        or is_head_on(state, conflict, conflict.other, moment.observed is not None)
    ):
        return False
    plan = state.records[number].plan
    first = setting_out(plan, conflict)
    return (
        moment.observed is None
        or first == plan.step_count
        or plan.step_time(first) > moment.now + LONGEST_LEAD
        or first >= outcome.fixed_steps(state, number)
    )


def is_with_what_stays(state: HubState, conflict: _core.Conflict) -> bool:
    """Whether it is with no train, such as with a closure, or with one that stands there for good."""
    other = conflict.other
    return other is None or (state.records[other].state != "planned" and conflict.theirs[1] == _core.FOREVER)


def setting_out(plan: _core.Plan, conflict: _core.Conflict) -> int:
    """The first step of the movement that leads into the conflict."""
    return plan.first_step(plan.movements_within(max(conflict.move - 1, 0)))


def is_head_on(state: HubState, conflict: _core.Conflict, standing: int, is_timed: bool) -> bool:
    """Whether the train would come to stand on the way of the stranded one, so that neither could ever go on."""
    record, published = state.records[standing], state.published[standing]
    movement = record.plan.movement_count
    taken = record.plan.step_count - record.plan.first_step(movement)
    # With no time to go by, the paper's rule holds for a train that is stranded where its movement begins.
    if record.state != "stranded" or movement >= published.movement_count or not (is_timed or taken):
        return False
    way = [step.part for step in published.steps[published.first_step(movement) :]]
    way = way[way.index(conflict.part) + 1 :] if taken and conflict.part in way else way
    before = state.records[conflict.train].plan.steps[: max(conflict.own_entry - 1, 0)]
    waits_on = [step.part for step in before if state.traffic.holds(conflict.train, step.part)][-1:]
    return (waits_on[0] if waits_on else conflict.part) in way
