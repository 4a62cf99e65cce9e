"""Random days of linked trains on the bundled driven station, with honest reports, judged unit by unit."""

import random
import warnings
from collections import Counter
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import maeder
from support.linked_sheets import PORTION_RULES, layout_with_sections, read
from support.unit_oracle import Breach, UnitOracle
from support.unit_tracks import entries_of, real_name, track_of

POLICIES = "late-train", "knock-on", "least-delay"
ENTRIES, EXITS = ("west-1", "east-2"), ("west-2", "east-1")
CLOSED = (*ENTRIES, *EXITS, "w1", "w3", "w5", "e3", "e5", "platform-1", "platform-2", "platform-3", "platform-4")
REPORTS_A_DAY = 14
ORDERS = maeder.Platform, maeder.Reinstate
"""These may come too late, so the hub may refuse them. All other events only say what is so."""


class Day(NamedTuple):
    seed: int
    policy: str
    sheet: str
    log: list
    breaches: list
    """Those after the first decision that has any, which ends the day."""
    counts: Counter

    def __str__(self):
        breaches = (f"{b.kind} at {b.at:.0f}, {' and '.join(sorted(b.trains))}: {b.words}" for b in self.breaches)
        return "\n".join((f"day {self.seed} under {self.policy}", self.sheet, *self.log, *breaches))


@cache
def _station():
    with TemporaryDirectory() as folder:
        return layout_with_sections(Path(folder), "platform-3")


def _sheet(rng):
    """Three groups of trains, some minutes apart. The first always joins or divides."""
    rows, arrivals, minute = [], [], 7 * 60 + 10

    def row(platform, arrives=None, departs=None, origin="", goal="", formed_by=""):
        name = f"T{len(rows) + 1}"
        arrival, departure = ("" if at is None else f"{at // 60:02}:{at % 60:02}" for at in (arrives, departs))
        origin, goal = arrival and (origin or rng.choice(ENTRIES)), departure and (goal or rng.choice(EXITS))
        feeders = [
            feeder for feeder, at, there in arrivals if departs and 3 <= departs - at <= 12 and there != platform
        ]
        waits = f"{rng.choice(feeders)},2m,6m" if feeders and rng.random() < 0.5 else ",,"
        rows.append(f"{name},sprinter,{origin},{arrival},{platform},{departure},{goal},{formed_by},{waits}\n")
        arrivals.extend([(name, arrives, platform)] if arrives else [])
        return name

    kinds = [
        rng.choice(("join", "divide")),
        *rng.choices(("join", "divide", "turn", "call", "share"), (1, 1, 2, 3, 2), k=2),
    ]
    rng.shuffle(kinds)
    free = dict.fromkeys("1234", 0)
    for kind in kinds:
        platform, units = "3" if kind == "share" else rng.choice("1234"), rng.choice((2, 2, 3))
        at = max(minute, free[platform])
        if kind == "join":
            names = [row(platform, arrives=at + 5 * k) for k in range(units)]
            row(platform, departs=(end := at + 5 * units + rng.randint(2, 6)), formed_by=" + ".join(names))
        elif kind == "divide":
            name = row(platform, arrives=at)
            for k in range(units):
                row(platform, departs=(end := at + 5 + 5 * k), formed_by=name)
        elif kind == "turn":
            row(platform, departs=(end := at + rng.randint(8, 20)), formed_by=row(platform, arrives=at))
        elif kind == "share":
            (far, near), origin = rng.choice(((("3 B", "3 A"), "west-1"), (("3 A", "3 B"), "east-2")))
            goal = "east-1" if origin == "west-1" else "west-2"
            row(far, at, at + 9, origin, goal)
            row(near, at + 4, end := at + 14, origin)
        else:
            row(platform, at, end := at + rng.randint(1, 5))
        free[platform], minute = end + 5, minute + rng.randint(3, 12)
    return "".join(rows)


class _Reporter:
    """Each method gives an event and the train that it is about, or None. The trains do as their latest plans say."""

    def __init__(self, rng, view, oracle):
        self._rng, self._oracle, self.view = rng, oracle, view
        self._now = min(plan.movements[0].departure for plan in view.plans) - 300
        self._weights = {
            self._delay: 5,
            self._position: rng.choice((0, 6, 12)),
            self._comes_unasked: 0.3,
            self._close: 2,
            self._reopen: 1,
            self._cancel: 1.5,
            self._reinstate: 2,
            self._gone: 1,
            self._platform: 1.5,
        }

    def next(self):
        self._now += self._rng.choices((1, 20, 60, 180, 420, 4000), (6, 6, 6, 6, 6, 1))[0] * self._rng.uniform(0.5, 1.5)
        for _ in range(20):
            (kind,) = self._rng.choices(list(self._weights), list(self._weights.values()))
            plans = [plan for plan in self.view.plans if plan.state != "gone"]
            if plans and (event := kind(plan := self._rng.choice(plans))):
                self._now = event.observed_at
                return event, plan.train
        return maeder.Tick(observed_at=self._now), None

    def _timetabled(self, plan):
        return next(train for train in self.view.timetable.trains if train.name == plan.train)

    def _still_to_begin(self, plan):
        begun = sum(movement.departure <= self._now for movement in plan.movements)
        begun += any(step.at <= self._now for step in plan.unfinished)
        return range(begun, len(self._timetabled(plan).movements))

    def _delay(self, plan):
        if not (ahead := self._still_to_begin(plan)):
            return None
        k = self._rng.choice((ahead[0], ahead[-1]))
        late = self._rng.choice((60, 240, 420, 900, 2400, 7200, 14400)) * self._rng.uniform(0.7, 1.3)
        ready = max(self._now, self._timetabled(plan).movements[k].start) + late
        is_by_track = k < len(plan.movements) and self._rng.random() < 0.5
        track = real_name(track_of(plan.movements[k].origin)) if is_by_track else None
        return maeder.Delay(plan.train, movement=k, track=track, ready=ready, observed_at=self._now)

    def _position(self, plan):
        begins_inside = plan.train in self._oracle.dividing and plan.movements
        here, coming = real_name(track_of(plan.movements[0].origin)) if begins_inside else "", []
        for movement in plan.movements:
            for step in (step for step in movement.steps if step.action == "enter"):
                is_joint = step.part.endswith("-end")
                if not is_joint and here != (here := real_name(step.part)) and 0 <= step.at - self._now <= 600:
                    coming.append((step, movement))
        if not coming:
            return None
        step, movement = self._rng.choice(coming[:6])
        late = self._rng.choice((0, 0, 8, 45)) * (step is movement.steps[0])
        name = self._rng.choice((plan.train, movement.service or plan.train))
        return maeder.Position(name, part=real_name(step.part), observed_at=step.at + late)

    def _comes_unasked(self, plan):
        """A train that is ready comes onto its clear line, though the hub would have it wait outside."""
        entries, ready = entries_of(plan), self.view.ready[self.view.plans.index(plan)][0]
        if not entries or plan.train in self._oracle.dividing or not ready <= self._now < entries[0].at:
            return None
        line, stays = entries[0].part, (stay for own in self._oracle.stays.values() for stay in own)
        is_taken = any(s.part == line and s.start - 120 < self._now < s.end + 120 for s in stays)
        if is_taken or any(each.part == line for each in self.view.closures):
            return None
        return maeder.Position(plan.train, part=line, observed_at=self._now)

    def _close(self, _):
        start, minutes = self._now + self._rng.choice((0, 120, 600)), self._rng.choice((5, 10, 20, 40, 150, None))
        end = minutes and start + 60 * minutes
        return maeder.Close(self._rng.choice(CLOSED), start=start, end=end, observed_at=self._now)

    def _reopen(self, _):
        closed = [each.part for each in self.view.closures if each.start < self._now < each.end]
        return closed and maeder.Reopen(self._rng.choice(closed), observed_at=self._now)

    def _cancel(self, plan):
        has_left = any(stay.end <= self._now for stay in self._oracle.stays[plan.train][-1:])
        if plan.state == "cancelled" or has_left:
            return None
        movement = self._rng.choice((None, None, *self._still_to_begin(plan)[-1:]))
        return maeder.Cancel(plan.train, movement=movement, observed_at=self._now)

    def _reinstate(self, plan):
        return plan.state == "cancelled" and maeder.Reinstate(plan.train, observed_at=self._now)

    def _gone(self, plan):
        """Only a unit that has stood on a platform for some minutes can be taken away by itself."""
        if plan.train in self._oracle.joining and self._timetabled(plan).portion_of:
            return None
        stays = (stay for stay in self._oracle.stays[plan.train] if stay.part.startswith("platform"))
        stands = any(stay.start + 200 < self._now < min(stay.leaves, stay.end) - 30 for stay in stays)
        return stands and maeder.Gone(plan.train, observed_at=self._now)

    def _platform(self, plan):
        is_coming = plan.movements and self._now < plan.movements[0].arrival
        return is_coming and maeder.Platform(plan.train, track=self._rng.choice("1234"), observed_at=self._now)


def _published(rng, policy, counts):
    with TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore", maeder.InputWarning)
        for _ in range(10):
            sheet, engine = _sheet(rng), rng.choice(("table", "search", "search", "search"))
            try:
                layout, day = read(Path(folder), sheet, _station(), **PORTION_RULES)
                return sheet, maeder.Hub(layout, day, policy=policy, engine=engine)
            except maeder.InputError:
                counts["sheets refused"] += 1
    raise AssertionError(f"ten sheets in a row were refused, the last being\n{sheet}")


def run_day(seed):
    rng, policy, counts, log = random.Random(seed), POLICIES[seed % 3], Counter(days=1), []
    sheet, hub = _published(rng, policy, counts)
    oracle = UnitOracle(view := hub.view())
    reporter, breaches = _Reporter(rng, view, oracle), oracle.judge(view)
    while not breaches and len(log) < REPORTS_A_DAY:
        event, unit = reporter.next()
        try:
            decision, reporter.view = hub.report(event), hub.view()
        except Exception as error:
            log.append(f"{event} -> {error!r}")
            is_refusal = isinstance(error, maeder.InputError)
            if is_refusal and isinstance(event, ORDERS):
                counts["orders refused"] += 1
            else:
                kind = "refused" if is_refusal else "raises"
                breaches = [Breach(kind, frozenset([unit or ""]), event.observed_at, repr(error))]
            continue
        log.append(f"{event} -> {decision.status} {decision.reason}")
        counts.update(("decisions", type(event).__name__.lower()))
        breaches = oracle.judge(reporter.view, event, unit)
    counts.update(f"excused: {kind}" for kind, _ in oracle.excused)
    counts.update({f"breach: {each.kind}" for each in breaches})
    counts.update({"days with an excuse": bool(oracle.excused), "days with a breach": bool(breaches)})
    return Day(seed, policy, sheet, log, breaches, counts)
