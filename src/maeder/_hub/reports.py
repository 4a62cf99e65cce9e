"""What the events about one train share."""

from maeder._hub.draft import Draft
from maeder._hub.state import HubState
from maeder._model.answers import Decision
from maeder._model.clock import When, microseconds, parse_time
from maeder._model.errors import InputError
from maeder._model.timetable import Train

OUTDATED = "outdated: a newer report stands"


def observed_at(state: HubState, when: When | None, near: float | None) -> int | None:
    return None if when is None else microseconds(parse_time(when, state.calendar, near))


def ignored(draft: Draft, number: int, reason: str, movement: int | None = None) -> Decision:
    """Tells the committed plan, even if this decision began by holding the train back."""
    plan = draft.state.describe(number, draft.committed(number))
    return Decision("ignored", draft.state.version, train=plan.train, movement=movement, plans=(plan,), reason=reason)


def require_movement(train: Train, movement: int) -> None:
    if not 0 <= movement < len(train.movements):
        raise InputError(f"train {train.name} has movements 0 to {len(train.movements) - 1}, not {movement}")
