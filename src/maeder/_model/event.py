"""What all events have in common. Each kind has its own file in `maeder._hub.events`."""

from dataclasses import dataclass

from maeder._model.clock import When
from maeder._model.policy import Policy, policy_named


@dataclass(frozen=True, slots=True, kw_only=True)
class Event:
    """The base class of all that telemetry and dispatchers report.

    A time is seconds on the timetable's clock, text such as "07:42" or "+5m", or a `datetime`.

    Attributes:
        id: An event with an id takes effect once, however often it is sent.
        observed_at: When it became known. No new plan acts before it, and an older report never replaces a newer one.
            None: now, on a hub that runs today. The event in the decision then has that time.
        policy: The rule that decides it: "late-train", "knock-on" or "least-delay". None: as set for the hub.
    """

    id: str = ""
    observed_at: When | None = None
    policy: Policy | None = None


def policy_for(event: Event, usual: Policy) -> Policy:
    return usual if event.policy is None else policy_named(event.policy)
