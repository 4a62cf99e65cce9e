"""Plans, decisions and tables in a dispatcher's words."""

from collections.abc import Iterable, Iterator, Sequence

from maeder._cli.output import columns
from maeder._model.answers import Decision, Margin, Overdue, Slack, StartTimeTable, TippingPoint, Wait
from maeder._model.clock import Calendar, format_duration, format_time
from maeder._model.layout import Layout
from maeder._model.plans import Conflict, MovementPlan, Slip, Step, TrainPlan, remarks, where_it_ends

_STATUS = {"no_safe_plan": "no safe plan", "knock_on": "knock-on recovery"}


def lateness(late: float) -> str:
    return "on time" if abs(late) < 0.5 else f"{format_duration(abs(late))} {'late' if late > 0 else 'early'}"


def stops(steps: tuple[Step, ...], calendar: Calendar | None) -> Iterator[str]:
    """Where it stops, waits and reverses."""
    for number, step in enumerate(steps):
        if number and step.from_stand and step.action in ("enter", "exit") and steps[number - 1].action == "enter":
            wait = f" for {format_duration(step.wait)}" if step.wait >= 0.5 else ""
            yield f"stops on {steps[number - 1].part} at {format_time(step.at - step.wait, calendar)}{wait}"
        elif step.wait >= 0.5:
            where = f"on {steps[number - 1].part}" if number else "before leaving"
            yield f"waits {format_duration(step.wait)} {where}"
        if step.action == "reverse":
            yield f"reverses on {step.part} at {format_time(step.at, calendar)}"
        if step.action == "gone":
            yield f"taken off {step.part} at {format_time(step.at, calendar)}"


def summary(movement: MovementPlan, calendar: Calendar | None) -> str:
    departure, arrival = (format_time(at, calendar) for at in (movement.departure, movement.arrival))
    leaves = movement.steps and movement.steps[-1].action == "exit"
    end = f"is out by {movement.steps[-1].part}" if leaves else f"is at {movement.goal}"
    return f"leaves {departure}, {end} {arrival}, {'empty' if movement.empty else lateness(movement.late)}"


def plan_lines(plan: TrainPlan, calendar: Calendar | None, first: int = 0) -> Iterator[str]:
    yield f"train {plan.train}" + ("" if plan.state == "planned" else f" ({plan.state})")
    parts = [
        (f"movement {k}{f', as {m.service}' if m.service else ''}: {summary(m, calendar)}", m.steps)
        for k, m in enumerate(plan.movements)
    ][first:]
    for title, steps in parts + ([("then:", plan.unfinished)] if plan.unfinished else []):
        yield f"  {title}"
        if entered := [f"{step.part} {format_time(step.at, calendar)}" for step in steps if step.action == "enter"]:
            yield from (f"    {' > '.join(entered[at : at + 5])}" for at in range(0, len(entered), 5))
        yield from (f"    {stop}" for stop in stops(steps, calendar))


def conflict_line(conflict: Conflict, calendar: Calendar | None) -> str:
    start, end = (format_time(at, calendar) for at in (conflict.start, conflict.end))
    against = "the closure" if conflict.other is None else f"train {conflict.other}"
    return f"train {conflict.train} runs into {against} on {conflict.part}, from {start} until {end}"


def overdue_line(overdue: Overdue, calendar: Calendar | None) -> str:
    since = format_time(overdue.since, calendar)
    return f"train {overdue.train} is overdue: it was due on {overdue.part} at {since}, and has not reported from there"


def verdict(decision: Decision) -> str:
    if decision.status == "rerouted" and not decision.new_route:
        return "retimed"
    return _STATUS.get(decision.status, decision.status)


def wait_line(wait: Wait, calendar: Calendar | None) -> str:
    where = "outside the hub" if wait.place is None else f"on {wait.place}"
    cause = f"{wait.part} to reopen" if wait.waits_for is None else f"train {wait.waits_for} to clear {wait.part}"
    start = format_time(wait.start, calendar)
    return f"train {wait.train} waits {format_duration(wait.duration)} {where} from {start}, for {cause}"


def _keeps_its_timetable(plan: TrainPlan) -> bool:
    return plan.state == "planned" and all(m.late < 0.5 and m.published_goal is None for m in plan.movements)


def outcome_lines(decision: Decision, calendar: Calendar | None) -> Iterator[str]:
    """How each train ends, and who waits for whom."""
    changes = {change.train: change for change in decision.changes}
    for plan in decision.plans:
        if plan.state == "stranded":
            yield f"train {plan.train} is stranded {where_it_ends(plan)}"
        elif decision.status == "reopened" and _keeps_its_timetable(plan):
            yield f"train {plan.train} is back to its published times and platforms"
        elif plan.state == "planned" and plan.movements:
            change = changes.get(plan.train)
            how = "" if change is None else f"is {'rerouted' if change.new_route else 'retimed'}, and "
            service = f"leaves as {name}, " if (name := plan.movements[-1].service) else ""
            yield f"train {plan.train} {service}{how}ends {lateness(plan.movements[-1].late)}"
    for broken in decision.broken_connections:
        yield f"the connection from {broken.feeder} to {broken.train} is broken"
    yield from remarks(decision.plans)
    yield from (wait_line(wait, calendar) for wait in decision.waits)
    if (gap := decision.optimality_gap) is not None:
        yield "no plan has less delay" if gap < 0.5 else f"no plan could save more than {format_duration(round(gap))}"


def heading_lines(decision: Decision, calendar: Calendar | None, preview: bool) -> Iterator[str]:
    subject = [f"train {decision.train}"] if decision.train is not None else []
    subject += [f"movement {decision.movement}"] if decision.movement is not None else []
    subject += [decision.part] if decision.part is not None else []
    subject += [f"ready {format_time(decision.ready, calendar)}"] if decision.ready is not None else []
    how = f"from the {decision.source}" if decision.source == "table" else "by search"
    details = f"{how}, " if decision.ready is not None and decision.status not in ("ignored", "rejected") else ""
    details += f"preview of version {decision.version}" if preview else f"version {decision.version}"
    yield f"{', '.join(subject)}{': ' if subject else ''}{verdict(decision)} ({details})"
    if decision.reason:
        yield from (f"  {line}" for line in decision.reason.splitlines())


def decision_lines(decision: Decision, calendar: Calendar | None, preview: bool = False) -> Iterator[str]:
    yield from heading_lines(decision, calendar, preview)
    if decision.latest_ready is not None:
        yield f"  the last ready time that works is {format_time(decision.latest_ready // 1, calendar)}"
    if decision.status != "ignored":
        yield from (f"  {line}" for line in outcome_lines(decision, calendar))
    yield from (f"  {overdue_line(each, calendar)}" for each in decision.overdue)
    yield from (f"  {conflict_line(conflict, calendar)}" for conflict in decision.conflicts[:10])
    if len(decision.conflicts) > 10:
        yield f"  and {len(decision.conflicts) - 10} more conflicts"
    for plan in decision.plans if decision.status != "ignored" else ():
        first = (decision.movement or 0) if plan.train == decision.train else 0
        yield from (f"  {line}" for line in plan_lines(plan, calendar, first))


def slip_lines(slips: Iterable[Slip], calendar: Calendar | None) -> Iterator[str]:
    for slip in slips:
        planned, departure = (format_time(at, calendar) for at in (slip.planned, slip.departure))
        yield f"train {slip.train}, movement {slip.movement}: the departure slips from {planned} to {departure}"


def bound_lines(trains: Sequence[str]) -> Iterator[str]:
    if trains:
        who = f"train {trains[0]}" + (f" and {len(trains) - 1} more" if len(trains) > 1 else "")
        yield f"the search's bound was reached for {who}: plans are safe, but may not be the earliest"


def table_lines(table: StartTimeTable, calendar: Calendar | None, layout: Layout) -> list[str]:
    tracks = {part.name for part in layout.parts if part.kind == "track" and part.length > 0}
    rows = []
    for row in table.rows:
        arrival = "no safe plan"
        if row.arrival is not None and row.running is not None:
            last = max(row.arrival, row.last_ready + row.running)
            arrival = " to ".join(dict.fromkeys(format_time(at, calendar) for at in (row.arrival, last)))
        route = " > ".join(part for part in row.route if part in tracks)
        times = [format_time(at, calendar) for at in (row.first_ready, row.last_ready)]
        rows.append([*times, arrival, ", ".join(row.blocked_by), route])
    lines = columns(["ready from", "until", "arrives", "held by", "tracks"], rows)
    return lines + _tipping_lines([(table.train, point) for point in table.tipping_points])


def _tipping_lines(points: Sequence[tuple[str, TippingPoint]]) -> list[str]:
    lines = [f"  {tipping_line(train, point)}" for train, point in points]
    return ["", "With the other trains free to change:", *lines] if lines else []


def tipping_line(train: str, point: TippingPoint) -> str:
    late = f"up to {format_duration(point.delay)} late" if point.delay >= 1 else "on time"
    return f"{late}, {train} {point.before}; after that, it {point.after}"


def slack_lines(slack: Sequence[Slack], calendar: Calendar | None) -> list[str]:
    def cell(margin: Margin | None) -> str:
        if margin is None:
            return "-"
        return format_duration(margin.delay // 1) + (f" ({margin.limit})" if margin.limit else "")

    rows = (
        [s.train, str(s.movement), format_time(s.start, calendar), cell(s.wait), cell(s.reroute), cell(s.no_plan)]
        for s in slack
    )
    lines = columns(["train", "movement", "start", "waits after", "reroutes after", "no plan after"], rows)
    return lines + _tipping_lines([(each.train, each.tipping_point) for each in slack if each.tipping_point])
