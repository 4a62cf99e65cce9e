"""The movements of a cancelled train as the core plans them, while its unit clears the hub."""

from dataclasses import replace

from maeder import _core
from maeder._hub.state.record import Record
from maeder._model import limits
from maeder._model.layout_index import LayoutIndex
from maeder._model.timetable import Train


def empty_movements(index: LayoutIndex, train: Train, record: Record) -> dict[int, _core.Movement]:
    """By number. They have no due times, and the solver may send the unit out by any open end."""
    if record.empty_run is None or record.cancelled_from is None:
        return {}
    last, goal = record.empty_run
    movements = {k: replace(train.movements[k], departure=None) for k in range(record.cancelled_from, last + 1)}
    own, name = movements[last], index.location_names[goal]
    via = own.via if own.goal == name else ()
    exits = [at for at in index.exits if at != goal] if index.leads_outside(goal) and not via else []
    others = tuple(index.location_names[at] for at in exits[: limits.MOST_ALTERNATIVES])
    movements[last] = replace(own, goal=name, via=via, alternatives=others)
    return {k: index.core_movement(movement, None, empty=True) for k, movement in movements.items()}
