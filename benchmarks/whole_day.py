"""Seeded days in which the trains follow their latest plans, under each policy.

Run: python benchmarks/whole_day.py [policies | driven | speed] [--days N] [--no-halts] [--no-positions]
     python benchmarks/whole_day.py --check-driven [--days N]
"""

import argparse
import heapq
import math
import sys
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial

import day_reports
import maeder
import real_hubs
from day_judge import Judge
from maeder._bench.samples import spread, timed
from maeder._bench.timetables import repeated
from maeder._cli.output import columns
from maeder._model.policy import POLICIES

_HUBS = ("enkhuizen", "heerlen", "kleine-binckhorst")
_SMALL_DELAY = 120


@dataclass
class Outcome:
    statuses: Counter[str] = field(default_factory=Counter)
    kinds: Counter[str] = field(default_factory=Counter)
    small_delay_sources: Counter[str] = field(default_factory=Counter)
    decision_times: list[float] = field(default_factory=list)
    events: list[maeder.Event] = field(default_factory=list)
    late_minutes: float = 0
    stranded: int = 0
    versions_with_conflict: int = 0
    route_changes: int = 0
    flips: int = 0
    restorations: int = 0
    """The flips that follow a reopening, a cancellation or a removal."""


class _Day:
    def __init__(self, hub: maeder.Hub, keeps_rules: bool) -> None:
        self.keeps_rules = keeps_rules
        self.hub, self.judge, self.now, self.outcome = hub, Judge(hub.view()), -math.inf, Outcome()
        self.last_heard: dict[str, float] = {}
        self._committed: maeder.Event | None = None

    def report(self, event: maeder.Event, fact_about: str | None = None) -> None:
        outcome = self.outcome
        event = replace(event, id=f"event-{outcome.statuses.total()}", observed_at=self.now)
        if isinstance(event, maeder.Position | maeder.Halt):
            self.last_heard[event.train] = self.now
        if self._committed is not None:
            # A duplicate decides nothing but brings the tables up to date, as the planners do between events.
            self.hub.preview(self._committed)
        took, decision = timed(lambda: self.hub.report(event))
        outcome.statuses[decision.status] += 1
        outcome.kinds[type(event).__name__] += 1
        if decision.status == "ignored":
            return
        self._committed = event
        outcome.decision_times.append(took)
        outcome.events.append(event)
        if isinstance(event, maeder.Delay):
            start = self.judge.trains[event.train].movements[event.movement].start
            outcome.small_delay_sources[decision.source] += 0 < event.ready - start <= _SMALL_DELAY
        self.judge.take(event, decision, self.now, fact_about)
        assert not self.judge.unsafe, f"unsafe: {self.judge.unsafe}"
        assert not self.judge.rewritten, f"the past is rewritten: {self.judge.rewritten}"


def simulate(
    hub: maeder.Hub,
    seed: int,
    share: float = 0.3,
    halts: bool = True,
    positions: bool = True,
    keeps_rules: bool = False,
) -> Outcome:
    """Makes `share` of the trains late, and gives some of the rest other troubles.

    Raises AssertionError if a decision rewrites the past or leaves a conflict between trains that can move.
    """
    day = _Day(hub, keeps_rules)
    agenda = [(-math.inf, *story) for story in enumerate(day_reports.stories(day, seed, share, halts, positions))]
    while agenda:
        day.now, number, story = heapq.heappop(agenda)
        if (goes_on := next(story, None)) is not None:
            heapq.heappush(agenda, (max(goes_on, day.now), number, story))
    judge, plans = day.judge, hub.view().plans
    assert {plan.train: plan for plan in plans} == judge.plans, "a plan changed that no decision told of"
    return replace(
        day.outcome,
        late_minutes=sum(max(0, movement.late) for plan in plans for movement in plan.movements) / 60,
        stranded=sum(plan.state == "stranded" for plan in plans),
        versions_with_conflict=judge.versions_with_conflict,
        route_changes=judge.route_changes,
        flips=judge.flips,
        restorations=judge.restorations,
    )


def _milliseconds(days: list[Outcome]) -> tuple[float, float]:
    times = spread([took for day in days for took in day.decision_times])
    return 1000 * times["p50_s"], 1000 * times["p99_s"]


def _figures(days: list[Outcome]) -> dict[str, str]:
    def mean(name: str) -> str:
        return f"{sum(getattr(day, name) for day in days) / len(days):.1f}".removesuffix(".0")

    return {
        "events": f"{sum(day.statuses.total() for day in days) / len(days):.0f}",
        "minutes late": mean("late_minutes"),
        "stranded at the end": mean("stranded"),
        "versions with a conflict": mean("versions_with_conflict"),
        "route changes": mean("route_changes"),
        "flips back": mean("flips"),
        "  of which when track is freed": mean("restorations"),
        "decision p50, p99": "{:.2f}, {:.1f} ms".format(*_milliseconds(days)),
    }


def _compare(title: str, play: Callable[[str, int], Outcome], seeds: range) -> None:
    each = [_figures([play(policy, seed) for seed in seeds]) for policy in POLICIES]
    rows = [[what, *(figures[what] for figures in each)] for what in each[0]]
    print("\n".join(columns([title, *POLICIES], rows)), end="\n\n", flush=True)


def policies(seeds: range, **options: bool) -> None:
    def play(name: str, policy: str, seed: int) -> Outcome:
        hub = maeder.Hub(*real_hubs.load(name, "day"), routes=real_hubs.routes(name, "day"), policy=policy)
        return simulate(hub, seed, **options)

    for name in _HUBS:
        _compare(name, partial(play, name), seeds)


def driven(seeds: range, check: bool = False, **options: bool) -> None:
    """With `check`, each day's last plans also go to check_driven.py, and a fault ends the run."""

    def play(name: str, policy: str, seed: int) -> Outcome:
        layout, timetable, routes = real_hubs.driven(name)
        hub = maeder.Hub(layout, timetable, routes=routes, policy=policy)
        outcome = simulate(hub, seed, keeps_rules=check, **options)
        if check and (faults := real_hubs.driven_faults(name, hub.view())):
            sys.exit("\n".join([f"check_driven.py refuses day {seed} of {name} under {policy}:", *faults]))
        return outcome

    for name in _HUBS:
        _compare(f"{name}, driven", partial(play, name), seeds)
    if check:
        print(f"check_driven.py accepts all {len(_HUBS) * len(POLICIES) * len(seeds)} days")


def _in_turns(hubs: list[maeder.Hub], events: list[maeder.Event]) -> list[Outcome]:
    """The hubs take turns with each event, so that a busy moment slows all alike."""
    outcomes = [Outcome() for _ in hubs]
    for event in events:
        for hub, outcome in zip(hubs, outcomes, strict=True):
            hub._state.update_tables()  # as the planners do between events
            outcome.decision_times.append(timed(partial(hub.report, event))[0])
    return outcomes


def speed(seeds: range, **options: bool) -> None:
    """The same reports on the first day, in a hub that holds one day and in one that holds ten."""
    layout, day = real_hubs.load("heerlen", "day")

    def hub(days: int) -> maeder.Hub:
        return maeder.Hub(layout, repeated(day, days), policy="least-delay")

    simulated = [simulate(hub(1), seed, **options) for seed in seeds]
    one, ten = map(list, zip(*(_in_turns([hub(1), hub(10)], outcome.events) for outcome in simulated), strict=True))
    sources = sum((outcome.small_delay_sources for outcome in simulated), Counter())
    (p50, p99), (p50_ten, p99_ten) = _milliseconds(one), _milliseconds(ten)
    in_all = [sum(sum(outcome.decision_times) for outcome in days) for days in (one, ten)]
    print(f"a decision: p50 {p50:.2f} ms, p99 {p99:.1f} ms")
    print(f"delays of up to two minutes from the table: {sources['table'] / sources.total():.0%} of {sources.total()}")
    print(
        f"ten days against one: p50 {p50_ten / p50:.2f}x, p99 {p99_ten / p99:.2f}x, in all {in_all[1] / in_all[0]:.2f}x"
    )


def main() -> None:
    parts = {"policies": policies, "driven": driven, "speed": speed}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("part", nargs="?", choices=parts, help="by default policies, then driven")
    parser.add_argument("--days", type=int, default=1, help="how many seeded days to take the mean of")
    parser.add_argument("--no-halts", dest="halts", action="store_false")
    parser.add_argument("--no-positions", dest="positions", action="store_false")
    parser.add_argument(
        "--check-driven", action="store_true", help="have check_driven.py judge driven days without halts or positions"
    )
    arguments = parser.parse_args()
    if arguments.days < 1:
        parser.error("--days must be at least 1")
    if arguments.check_driven and arguments.part not in (None, "driven"):
        parser.error("--check-driven goes with the part driven")
    real_hubs.require()
    if arguments.check_driven:
        driven(range(arguments.days), check=True, halts=False, positions=False)
        return
    for name in [arguments.part] if arguments.part else ["policies", "driven"]:
        parts[name](range(arguments.days), halts=arguments.halts, positions=arguments.positions)


if __name__ == "__main__":
    main()
