"""How a day went, against the public timetable."""

from dataclasses import dataclass

from maeder._model.answers import BrokenConnection


@dataclass(frozen=True, slots=True)
class TrainLateness:
    """How one train fared. Durations are seconds.

    Attributes:
        train: The train's name.
        due: The planned start of its last movement.
        late: How far behind the public timetable it ends, and at least 0. None if it is stranded.
        brought_in: How late it was reported ready for its first movement.
        changed_platform: Whether it calls at another track than was published.
    """

    train: str
    due: float
    late: float | None
    brought_in: float
    changed_platform: bool


@dataclass(frozen=True, slots=True)
class Punctuality:
    """How a hub's trains have run, and are planned to run. Durations are seconds.

    Attributes:
        version: The version that is judged.
        trains: All but the cancelled ones, in order of time.
        cancelled: How many trains were cancelled or taken away before their end.
        broken_connections: The connections that are not kept.
        waiting_by_train: The names of the trains that others waited for, each with that waiting, the most first.
        waiting_by_part: The same for the parts that were waited for.
    """

    version: int
    trains: tuple[TrainLateness, ...]
    cancelled: int
    broken_connections: tuple[BrokenConnection, ...]
    waiting_by_train: tuple[tuple[str, float], ...]
    waiting_by_part: tuple[tuple[str, float], ...]

    def share_within(self, seconds: float) -> float:
        """Counts the punctual trains.

        Args:
            seconds: How late a train may be.

        Returns:
            Their share of the trains, from 0 to 1. A stranded train is never punctual.
        """
        punctual = sum(train.late is not None and train.late <= seconds for train in self.trains)
        return punctual / len(self.trains) if self.trains else 1.0

    @property
    def brought_in(self) -> float:
        """The delay with which the trains came."""
        return sum(train.brought_in for train in self.trains)

    @property
    def added(self) -> float:
        """The delay that trains gained in the hub, beyond what each brought in."""
        return sum(max(0.0, train.late - train.brought_in) for train in self.trains if train.late is not None)

    @property
    def made_up(self) -> float:
        """The delay that trains brought in and lost again in the hub."""
        return sum(max(0.0, train.brought_in - train.late) for train in self.trains if train.late is not None)
