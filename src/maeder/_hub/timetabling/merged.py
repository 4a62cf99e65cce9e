"""A merge that has been worked out beside the hub, and takes in what the hub has decided meanwhile."""

from collections.abc import Mapping
from dataclasses import dataclass

from maeder import _core
from maeder._hub.state.hub_state import HubState
from maeder._hub.state.mirror import Snapshot, changed
from maeder._model.plans import Slip


@dataclass(frozen=True, slots=True)
class Merged:
    state: HubState
    slips: tuple[Slip, ...]
    bounded_trains: tuple[str, ...]
    base: Snapshot
    """The hub that it was worked out from."""
    numbers: Mapping[int, int] | range
    """For each train that it has left alone, its number now."""
    routed: Mapping[int, _core.Cut]
    """The trains that it has planned, each with the point from which."""

    def catch_up(self, hub: HubState) -> list[int] | None:
        """Returns the trains that have changed, or None if the merge must be worked out again."""
        state, base = self.state, self.base
        if hub.version == base.version:
            return []
        numbers = list(changed(base.records, hub.records))
        is_alike = hub.numbering is base.numbering and hub.workings is base.workings and hub.closures is base.closures
        if not (is_alike and len(hub.records) == len(base.records) and all(n in self.numbers for n in numbers)):
            return None
        for number in numbers:
            state.set_record(self.numbers[number], hub.records[number])
        state.clock, numbers = hub.clock, [self.numbers[number] for number in numbers]
        return None if any(self._is_upset(number, numbers) for number in self.routed) else numbers

    def _is_upset(self, number: int, by: list[int]) -> bool:
        state, steps = self.state, self.routed[number].steps
        linked = (end[0] for each in state.traffic.dependencies(number) for end in (each.leader, each.follower))
        is_past = state.clock.now > self.base.clock.now and state.traffic.cut_at(number, state.clock.now).steps > steps
        return is_past or any(each in by for each in linked) or bool(new_conflicts(state, number, steps))


def new_conflicts(state: HubState, number: int, kept: int) -> list[_core.Conflict]:
    """The steps that a train keeps from before the merge have been judged already."""
    return [each for each in state.conflicts(number, state.records[number]) if each.ended_by_step >= kept]
