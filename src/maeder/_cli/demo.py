"""A morning at the bundled driven station, through the real broker and services."""

import time
import uuid
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import replace

from prometheus_client.parser import text_string_to_metric_families

from maeder._broker.connection import BrokerSettings
from maeder._cli import wording
from maeder._cli.commands.example import EXAMPLES
from maeder._cli.output import say, working
from maeder._client import Client
from maeder._formats.events.event_files import read_events
from maeder._formats.layout_json import read_layout
from maeder._formats.timetable.reading import read_timetable
from maeder._hub.events import Book, Delay
from maeder._model.answers import Decision
from maeder._model.clock import format_duration, format_time, parse_time
from maeder._model.layout import Layout
from maeder._model.plans import MovementPlan, TrainPlan
from maeder._model.timetable import Movement, Timetable, Train
from maeder._service.live_events import LiveEvents
from maeder._service.local_system import read_metrics, throwaway_system
from maeder._service.process import configure_logs

_PREPARING_SECONDS = 20
_INDENT = " " * len("07:00:00  ")


def run_demo(broker: BrokerSettings | None) -> None:
    station = EXAMPLES / "driven"
    layout = read_layout(station / "layout.json")
    timetable = read_timetable(station / "timetable.json", layout)
    delays = [
        event for _, event in read_events(station / "events.jsonl", timetable.calendar) if isinstance(event, Delay)
    ]
    hub = "demo" if broker is None else f"demo-{uuid.uuid4().hex[:8]}"
    configure_logs("error")
    with ExitStack() as stack:
        with working("Starting the broker and the three services"):
            system = stack.enter_context(throwaway_system(broker))
            client = stack.enter_context(Client(system.grpc, hub))
            client.publish(layout, timetable)
            morning = _Morning(layout, timetable, client, stack.enter_context(LiveEvents(system.broker, client, hub)))
        say(f"Hub {hub}: a station with four platforms and a yard, and {len(timetable.trains)} trains this morning.")
        say("The trains accelerate and brake, keep to speed limits, and reserve their routes from signal to signal.")
        say("Delays come in over NATS; each answer is committed to the ledger, then read over gRPC.")
        say("The policy is least-delay: any train may be held or rerouted, if that loses less time over all.")
        morning.delay(delays[0])
        morning.papers_rule(delays[1])
        for delay in delays[1:-1]:
            morning.delay(delay)
        morning.tipping_point(delays[-1])
        morning.papers_rule(delays[-1])
        morning.commit_preview(delays[-1])
        morning.freight()
        mean = _mean_latency(read_metrics(system.endpoints["gateway"]["metrics"]), hub, "tables_ready")
        say(["", f"From a commit to new tables at the gateway took {1000 * mean:.0f} ms on average."])


class _Morning:
    def __init__(self, layout: Layout, timetable: Timetable, client: Client, events: LiveEvents) -> None:
        self._layout, self._calendar, self._client, self._events = layout, timetable.calendar, client, events
        self._starts = {train.name: [movement.start for movement in train.movements] for train in timetable.trains}

    def _log(self, event: Delay | Book, headline: str) -> None:
        say(["", f"{format_time(parse_time(event.observed_at or 0, self._calendar), self._calendar)}  {headline}"])

    def _answer(self, lines: Iterator[str], decision: Decision, began: float) -> None:
        took = 1000 * (time.perf_counter() - began)
        say(_INDENT + line for line in lines)
        say(f"{_INDENT}[{decision.status}, source: {decision.source}, {took:.1f} ms, version {decision.version}]")

    def delay(self, event: Delay) -> None:
        before = self._client.route(event.train)
        self._client.preview(event, wait_for_tables=True)  # in a real morning, minutes would have passed
        began = time.perf_counter()
        decision = self._events.report(event)
        self._log(event, self._news(event, decision))
        self._answer(self._outcome(decision, before), decision, began)

    def _news(self, event: Delay, decision: Decision) -> str:
        movement, ready = decision.movement or 0, decision.ready or 0
        late = format_duration(ready - self._starts[event.train][movement])
        return f"{event.train} will be ready at {format_time(ready, self._calendar)}, {late} late."

    def _outcome(self, decision: Decision, before: TrainPlan) -> Iterator[str]:
        if decision.status == "no_safe_plan":
            yield f"NO SAFE PLAN, {decision.reason}."
            if decision.latest_ready is not None:
                yield f"The last ready time that works is {format_time(decision.latest_ready // 1, self._calendar)}."
            return
        movements = decision.plans[0].movements
        if decision.changes:
            yield f"KNOCK-ON CHANGES to {', '.join(change.train for change in decision.changes)}."
        elif [self._tracks(m) for m in movements] != [self._tracks(m) for m in before.movements]:
            yield f"A DIFFERENT ROUTE: {self._tracks(movements[-1])}, instead of {self._tracks(before.movements[-1])}."
        elif any(step.wait for movement in movements for step in movement.steps):
            yield "A WAIT, to let another train go first."
        else:
            yield "ABSORBED by its stop." if movements[-1].late < 0.5 else "RETIMED: the same route, later."
        yield from self._movements(decision.plans[0], decision.movement or 0)
        yield from (f"{line[0].upper()}{line[1:]}." for line in wording.outcome_lines(decision, self._calendar))

    def _tracks(self, movement: MovementPlan) -> str:
        tracks = {part.name for part in self._layout.parts if part.kind == "track"}
        return " > ".join(step.part for step in movement.steps if step.action == "enter" and step.part in tracks)

    def _movements(self, plan: TrainPlan, first: int) -> Iterator[str]:
        for movement in plan.movements[first:]:
            stops = "".join(f"; {stop}" for stop in wording.stops(movement.steps, self._calendar))
            yield f"{plan.train} {wording.summary(movement, self._calendar)}{stops}."

    def tipping_point(self, event: Delay) -> None:
        """In a real morning, the planner would have had minutes for this."""
        deadline = time.monotonic() + _PREPARING_SECONDS
        while (
            not (points := self._client.table(event.train, event.movement or 0).tipping_points)
            and time.monotonic() < deadline
        ):
            time.sleep(0.05)
        say(["", f"The planner has prepared for any delay of {event.train}. The first tipping points:"])
        say(_INDENT + wording.tipping_line(event.train, point) for point in points[:2])

    def papers_rule(self, event: Delay) -> None:
        before, alone = self._client.route(event.train), replace(event, policy="late-train")
        self._client.preview(alone, wait_for_tables=True)
        began = time.perf_counter()
        decision = self._client.preview(alone)
        self._log(event, f"{self._news(event, decision)} A preview by the paper's rule, which changes it alone:")
        self._answer(self._outcome(decision, before), decision, began)

    def commit_preview(self, event: Delay) -> None:
        self._log(event, "The dispatcher previews the least delay over all trains, and commits just that.")
        before, version = self._client.route(event.train), self._client.preview(event).version
        began = time.perf_counter()
        decision = self._client.report(event, if_version=version)
        self._answer(self._outcome(decision, before), decision, began)

    def freight(self) -> None:
        start = parse_time("08:30", self._calendar)
        train = Train("F-902", 500, 22, (Movement("east-1", "west-1", start),), acceleration=0.2, braking=0.35)
        event = Book(train, observed_at="08:28")
        self._log(event, "An extra freight train of 500 m asks for a path from the east, from 08:30. Its windows:")
        table = self._client.windows(event.train)
        say(_INDENT + line for line in wording.table_lines(table, self._calendar, self._layout)[:4])
        began = time.perf_counter()
        decision = self._client.report(event)
        self._answer(iter(["FREIGHT FITTED IN.", *self._movements(decision.plans[0], 0)]), decision, began)


def _mean_latency(metrics: str, hub: str, milestone: str) -> float:
    samples = {
        sample.name.rpartition("_")[2]: float(sample.value)
        for family in text_string_to_metric_families(metrics)
        for sample in family.samples
        if sample.labels == {"hub": hub, "milestone": milestone}
    }
    return samples["sum"] / max(1, samples["count"])
