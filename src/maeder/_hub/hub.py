"""A hub in this process, with no broker."""

import threading
from collections.abc import Callable, Sequence
from typing import Literal, TypeVar

from maeder._hub.deciding.decide import decide
from maeder._hub.events.stamping import stamped
from maeder._hub.preparing.agenda import prepare_for
from maeder._hub.preparing.margins import read_slack, train_table
from maeder._hub.queries.extra_trains import find_windows
from maeder._hub.queries.punctuality import punctuality
from maeder._hub.queries.start_times import fragility
from maeder._hub.queries.viewing import view
from maeder._hub.state.entry import Entry
from maeder._hub.state.hub_state import HubState
from maeder._hub.state.mirror import Mirror, Snapshot
from maeder._hub.state.record import NO_PLAN
from maeder._hub.state.workings import find_working
from maeder._hub.timetabling import merging, publishing
from maeder._hub.timetabling.checking import given_plans, judge
from maeder._hub.timetabling.merged import Merged
from maeder._model.answers import Decision, HubView, Publication, Slack, StartTimeTable
from maeder._model.clock import Calendar
from maeder._model.errors import HubMovedError, InputError
from maeder._model.event import Event
from maeder._model.layout import Layout
from maeder._model.plans import Conflict, Slip, TrainPlan
from maeder._model.policy import DEFAULT_POLICY, Policy, policy_named
from maeder._model.punctuality import Punctuality
from maeder._model.timetable import DEFAULT_WINDOW, Settings, Timetable, Train

T = TypeVar("T")


def require_version(version: int, expected: int | None) -> None:
    if expected is not None and expected != version:
        raise HubMovedError(f"the hub has moved on from version {expected} to {version}; look again")


class Hub:
    """Routes a timetable and decides events, exactly as the services would. Safe to share between threads.

    Args:
        layout: The hub's parts.
        timetable: Its trains and rules.
        routes: Plans that are checked and kept. The other trains are routed in order of first departure.
        window: The longest delay that the tables cover, in seconds, or `math.inf` for all.
        policy: The rule for events that do not name one. "least-delay", the default, seeks the least delay over all
            trains. "late-train" changes only the late train, and "knock-on" others too if it cannot be saved alone.
        engine: With "table", the late train's table is brought up to date first. With "search", decisions use none.

    Attributes:
        slips: The planned starts that the first plans could not keep.
        bounded_trains: The timetable's trains with too many ways to search them all. Their plans are safe, but may not
            be the earliest.

    Raises:
        InputError: The layout, timetable, window or policy is invalid, the routes are not safe, or a train cannot be
            placed.
    """

    def __init__(
        self,
        layout: Layout,
        timetable: Timetable,
        *,
        routes: Sequence[TrainPlan] = (),
        window: float = DEFAULT_WINDOW,
        policy: Policy | None = None,
        engine: Literal["table", "search"] = "table",
    ) -> None:
        if engine not in ("table", "search"):
            raise InputError(f'the engine is "table" or "search", not {engine!r}')
        settings = Settings(window, DEFAULT_POLICY if policy is None else policy_named(policy))
        self._state = publishing.publish(layout, timetable, routes, settings)
        self._use_tables = engine == "table"
        self._is_live = True
        """False while a file of events is replayed, which must give the same on any day."""
        self._lock = threading.Lock()
        self._mirror, self._mirror_lock = Mirror(), threading.Lock()
        self.slips: tuple[Slip, ...] = publishing.slips(self._state)
        self.bounded_trains: tuple[str, ...] = publishing.bounded_trains(self._state)

    @property
    def version(self) -> int:
        """The hub's version, which starts at 1 and rises by 1 with each committed decision."""
        return self._state.version

    @property
    def calendar(self) -> Calendar | None:
        """What ties the timetable's clock to real time, or None if it has no service date."""
        return self._state.calendar

    def merge(self, timetable: Timetable, *, if_version: int | None = None) -> Publication:
        """Adds trains and amends those that have not started. Delays, closures and present plans are kept.

        Args:
            timetable: The trains, under the hub's rules. With a later service date, it adds that day.
            if_version: Merge only if the hub is at this version.

        Returns:
            The hub's new version, the new starts that could not be kept, and the trains whose search is bounded.

        Raises:
            InputError: The timetable is invalid, it changes a train that has started, or a train cannot be placed.
            HubMovedError: The hub is not at `if_version`.
        """
        with self._mirror_lock:
            for _ in range(merging.TRIES_BESIDE_REPORTS):
                merged = merging.merge(self._mirror, self._snapshot(if_version), timetable)
                with self._lock:
                    require_version(self._state.version, if_version)
                    if merged.catch_up(self._state) is not None:
                        return self._take(merged)
            with self._lock:
                require_version(self._state.version, if_version)
                return self._take(merging.merge(self._mirror, Snapshot(self._state), timetable))

    def _take(self, merged: Merged) -> Publication:
        merged.state.take_over_from(self._state)
        self._mirror.inherit(self._state)
        self._state = merged.state
        return Publication(self._state.version, merged.slips, merged.bounded_trains)

    def preview(self, event: Event) -> Decision:
        """Decides an event as `report` would, but changes nothing.

        Args:
            event: What might happen.

        Returns:
            The decision. Its version is the hub's now, to be given to `report` as `if_version`.

        Raises:
            NotFoundError: The event names an unknown train or part.
            InputError: The event cannot be honoured.
        """
        with self._lock:
            return self._decide(event)[0]

    def report(self, event: Event, *, if_version: int | None = None) -> Decision:
        """Decides an event and commits the decision.

        Args:
            event: What happened.
            if_version: Commit only if the hub is at this version. With a preview's version and its `event`, just
                that is committed.

        Returns:
            The decision. Having no safe plan is a status, not an error; so is "ignored", for a duplicate or outdated
            event.

        Raises:
            NotFoundError: The event names an unknown train or part.
            InputError: The event cannot be honoured.
            HubMovedError: The hub is not at `if_version`.
        """
        with self._lock:
            decision, entry = self._decide(event)
            if entry is not None:
                require_version(self._state.version, if_version)
                self._state.apply(entry)
                decision.version = self._state.version
            return decision

    def _prepare_for(self, event: Event) -> None:
        with self._lock:
            if self._use_tables:
                prepare_for(self._state, event)

    def _decide(self, event: Event) -> tuple[Decision, Entry | None]:
        event = stamped(self._state, event) if self._is_live else event
        return decide(self._state, event, self._use_tables, computes_tables=self._use_tables)

    def _snapshot(self, if_version: int | None = None) -> Snapshot:
        with self._lock:
            require_version(self._state.version, if_version)
            return Snapshot(self._state)

    def _read(self, look: Callable[[HubState], T]) -> T:
        """Reports go on meanwhile."""
        with self._mirror_lock:
            return look(self._mirror.at(self._snapshot()))

    def route(self, train: str) -> TrainPlan:
        """Looks up one train's plan.

        Args:
            train: The train's name.

        Returns:
            Its current plan, with all its movements.

        Raises:
            NotFoundError: There is no such train.
        """
        with self._lock:
            number, _ = find_working(self._state, train)
            return self._state.plan_of(number)

    def view(self) -> HubView:
        """Looks at the whole hub.

        Returns:
            Its layout, timetable, plans, closures and conflicts, all at one version.
        """
        return self._read(view)

    def table(self, train: str, movement: int) -> StartTimeTable:
        """Looks up what a movement would do for each time at which its train may be ready.

        Args:
            train: The train's name.
            movement: The movement's number, counted from 0.

        Returns:
            The movement's start-time table.

        Raises:
            NotFoundError: There is no such train.
            InputError: The train has no such movement, or the movement has no table.
        """
        return self._read(lambda state: train_table(state, train, movement, prepares=True))

    def slack(self) -> tuple[Slack, ...]:
        """Works out how much delay each movement can take.

        Returns:
            The margins of every movement that has a plan and has not begun, the most fragile first.
        """
        slack = self._read(lambda state: read_slack(state, range(len(state.trains)), prepares=True))
        return tuple(sorted(slack, key=fragility))

    def punctuality(self) -> Punctuality:
        """Sums up the day against the public timetable.

        Returns:
            How late each train ends, where the delay came from, and what caused the most waiting.
        """
        return self._read(punctuality)

    def windows(self, train: Train) -> StartTimeTable:
        """Finds when an extra train could leave, and changes nothing. A `Book` event then adds the train.

        Args:
            train: The extra train.

        Returns:
            The start-time table of its first movement, from that movement's start on.

        Raises:
            InputError: The train is invalid in this hub, or its name is taken.
        """
        return self._read(lambda state: find_windows(state, train))


def check(layout: Layout, timetable: Timetable, plans: Sequence[TrainPlan]) -> list[Conflict]:
    """Judges plans with the checker, which shares no code with the search.

    Args:
        layout: The hub's parts.
        timetable: Its trains and rules.
        plans: The plans to judge. Their times may be rounded by a millisecond.

    Returns:
        Every way in which the plans break the safety rules or fall short of the timetable; nothing if they are sound.

    Raises:
        InputError: The layout or timetable is invalid, or a plan does not belong to them.
    """
    state = publishing.unrouted(layout, timetable, Settings())
    given = given_plans(state, plans)
    return judge(state, {number: given.get(number, NO_PLAN) for number in range(len(state.trains))})
