"""A hub in this process, with no broker."""

import threading
from collections.abc import Sequence
from typing import Literal

from maeder._hub import publishing
from maeder._hub.checking import given_plans, judge
from maeder._hub.decide import decide
from maeder._hub.extra_trains import find_windows
from maeder._hub.start_times import fragility, read_slack, train_table
from maeder._hub.state import NO_PLAN, Entry
from maeder._hub.viewing import view
from maeder._model.answers import Decision, HubView, Slack, StartTimeTable
from maeder._model.clock import Calendar
from maeder._model.errors import HubMovedError, InputError
from maeder._model.event import Event
from maeder._model.layout import Layout
from maeder._model.plans import Conflict, Slip, TrainPlan
from maeder._model.timetable import DEFAULT_WINDOW, Settings, Timetable, Train


def require_version(version: int, expected: int | None) -> None:
    if expected is not None and expected != version:
        raise HubMovedError(f"the hub has moved on from version {expected} to {version}; look again")


class Hub:
    """Routes a timetable and decides events, exactly as the services would. Safe to share between threads.

    `routes` are checked and kept, and the other trains are routed. The tables cover delays of up to `window` seconds
    (`math.inf` for all), and are brought up to date before each answer. With `engine="search"` none are used.
    """

    def __init__(
        self,
        layout: Layout,
        timetable: Timetable,
        *,
        routes: Sequence[TrainPlan] = (),
        window: float = DEFAULT_WINDOW,
        knock_on: bool = False,
        engine: Literal["table", "search"] = "table",
    ) -> None:
        if engine not in ("table", "search"):
            raise InputError(f'the engine is "table" or "search", not {engine!r}')
        self._state = publishing.publish(layout, timetable, routes, Settings(window, knock_on))
        self._use_tables = engine == "table"
        self._lock = threading.Lock()
        self.slips: tuple[Slip, ...] = publishing.slips(self._state)

    @property
    def version(self) -> int:
        return self._state.version

    @property
    def calendar(self) -> Calendar | None:
        return self._state.calendar

    def preview(self, event: Event) -> Decision:
        """What `report` would decide. Changes nothing."""
        with self._lock:
            return self._decide(event)[0]

    def report(self, event: Event, *, if_version: int | None = None) -> Decision:
        """Decides and commits. With the version of a preview, commits just that or raises HubMovedError."""
        with self._lock:
            decision, entry = self._decide(event)
            if entry is not None:
                require_version(self._state.version, if_version)
                self._state.apply(entry)
                decision.version = self._state.version
            return decision

    def _decide(self, event: Event) -> tuple[Decision, Entry | None]:
        if self._use_tables and not self._state.tables_current:
            self._state.update_tables()
        return decide(self._state, event, self._use_tables)

    def route(self, train: str) -> TrainPlan:
        with self._lock:
            number = self._state.names.number(train)
            return self._state.describe(number, self._state.records[number])

    def view(self) -> HubView:
        with self._lock:
            return view(self._state)

    def table(self, train: str, movement: int) -> StartTimeTable:
        with self._lock:
            return train_table(self._state, train, movement)

    def slack(self) -> tuple[Slack, ...]:
        """How much delay each movement can take, the most fragile first."""
        with self._lock:
            return tuple(sorted(read_slack(self._state, range(len(self._state.trains))), key=fragility))

    def windows(self, train: Train) -> StartTimeTable:
        """When an extra train could leave, with the routes and arrivals. Book one with a `Book` event."""
        with self._lock:
            return find_windows(self._state, train)


def check(layout: Layout, timetable: Timetable, plans: Sequence[TrainPlan]) -> list[Conflict]:
    """Every way in which the plans break the safety rules or fall short of the timetable."""
    state = publishing.unrouted(layout, timetable, Settings())
    given = given_plans(state, plans)
    return judge(state, {number: given.get(number, NO_PLAN) for number in range(len(state.trains))})
