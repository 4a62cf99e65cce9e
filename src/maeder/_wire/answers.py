"""Decisions, tables, slack and views."""

from dataclasses import asdict
from datetime import UTC
from itertools import chain, islice

from maeder._model.answers import (
    STATUSES,
    BrokenConnection,
    Change,
    Decision,
    HubView,
    Margin,
    Overdue,
    Slack,
    StartTimeTable,
    TableRow,
    TippingPoint,
    Wait,
)
from maeder._model.clock import Calendar
from maeder._model.timetable import Settings
from maeder._wire import hubs, plans
from maeder._wire.events import decode_event, encode_event
from maeder._wire.fields import optional
from maeder.v1 import decision_pb2 as pb
from maeder.v1 import event_pb2, gateway_pb2

_STATUS_NUMBERS = {status: pb.Status.Value(f"STATUS_{status.upper()}") for status in STATUSES}
_STATUS_NAMES = {number: status for status, number in _STATUS_NUMBERS.items()}


def unix_origin(calendar: Calendar | None) -> float | None:
    return None if calendar is None else calendar.origin.timestamp()


def encode_decision(
    decision: Decision, into: pb.Decision, calendar: Calendar | None, event: event_pb2.Event | None = None
) -> None:
    """`event` spares encoding the decision's event again when it came as a message."""
    origin = unix_origin(calendar)
    into.status, into.version = _STATUS_NUMBERS[decision.status], decision.version
    into.source = pb.SOURCE_TABLE if decision.source == "table" else pb.SOURCE_SEARCH
    if decision.event is not None:
        into.event.CopyFrom(event or encode_event(decision.event))
    for field in ("train", "movement", "ready", "latest_ready", "optimality_gap", "part"):
        if (value := getattr(decision, field)) is not None:
            setattr(into, field, value)
            if origin is not None and field.endswith("ready"):
                plans.stamp(getattr(into, f"{field}_time"), origin, value)
    for plan in decision.plans:
        plans.encode_plan(plan, into.plans.add(), origin)
    for broken in decision.broken_connections:
        into.broken_connections.add(train=broken.train, feeder=broken.feeder)
    into.overdue.extend(map(_encode_overdue, decision.overdue))
    for change in decision.changes:
        into.changes.add(train=change.train, delay=change.delay, new_route=change.new_route, late=change.late)
    if decision.new_route:
        into.new_route = True
    for wait in decision.waits:
        into.waits.append(_encode_wait(wait))
    if decision.conflicts or decision.reason:
        into.conflicts.extend(map(plans.encode_conflict, decision.conflicts))
        into.blocked_by.extend(decision.blocked_by)
        into.reason = decision.reason
        if decision.duplicate_of is not None:
            into.duplicate_of = decision.duplicate_of


def decode_decision(message: pb.Decision) -> Decision:
    return Decision(
        _STATUS_NAMES[message.status],
        message.version,
        decode_event(message.event) if message.event.WhichOneof("kind") else None,
        optional(message, "train"),
        optional(message, "movement"),
        optional(message, "ready"),
        "table" if message.source == pb.SOURCE_TABLE else "search",
        tuple(map(plans.decode_plan, message.plans)),
        tuple(Change(change.train, change.delay, change.new_route, change.late) for change in message.changes),
        tuple(map(plans.decode_conflict, message.conflicts)),
        tuple(message.blocked_by),
        optional(message, "latest_ready"),
        message.reason,
        optional(message, "duplicate_of"),
        message.new_route,
        tuple(map(_decode_wait, message.waits)),
        message.committed_at.ToDatetime(UTC) if message.HasField("committed_at") else None,
        message.asked_by,
        optional(message, "optimality_gap"),
        tuple(BrokenConnection(each.train, each.feeder) for each in message.broken_connections),
        optional(message, "part"),
        tuple(map(_decode_overdue, message.overdue)),
    )


def _encode_overdue(overdue: Overdue) -> pb.Overdue:
    return pb.Overdue(train=overdue.train, part=overdue.part, since=overdue.since)


def _decode_overdue(message: pb.Overdue) -> Overdue:
    return Overdue(message.train, message.part, message.since)


def _encode_wait(wait: Wait) -> pb.Wait:
    return pb.Wait(
        train=wait.train,
        movement=wait.movement,
        place=wait.place,
        start=wait.start,
        duration=wait.duration,
        waits_for=wait.waits_for,
        part=wait.part,
    )


def _decode_wait(message: pb.Wait) -> Wait:
    place, waits_for = optional(message, "place"), optional(message, "waits_for")
    return Wait(message.train, message.movement, place, message.start, message.duration, waits_for, message.part)


def _encode_tipping_point(point: TippingPoint) -> pb.TippingPoint:
    return pb.TippingPoint(**asdict(point))


def _decode_tipping_point(message: pb.TippingPoint) -> TippingPoint:
    return TippingPoint(message.ready, message.delay, message.before, message.after, optional(message, "train"))


def encode_table(table: StartTimeTable) -> pb.StartTimeTable:
    rows = (
        pb.TableRow(
            first_ready=row.first_ready,
            last_ready=row.last_ready,
            arrival=row.arrival,
            running=row.running,
            route=row.route,
            blocked_by=row.blocked_by,
        )
        for row in table.rows
    )
    return pb.StartTimeTable(
        train=table.train,
        movement=table.movement,
        rows=rows,
        tipping_points=map(_encode_tipping_point, table.tipping_points),
    )


def decode_table(message: pb.StartTimeTable) -> StartTimeTable:
    rows = (
        TableRow(
            row.first_ready,
            row.last_ready,
            optional(row, "arrival"),
            optional(row, "running"),
            tuple(row.route),
            tuple(row.blocked_by),
        )
        for row in message.rows
    )
    return StartTimeTable(
        message.train, message.movement, tuple(rows), tuple(map(_decode_tipping_point, message.tipping_points))
    )


def encode_slack(slack: Slack) -> pb.Slack:
    margins = (slack.wait, slack.reroute, slack.no_plan)
    wait, reroute, no_plan = (None if m is None else pb.Margin(delay=m.delay, limit=m.limit) for m in margins)
    return pb.Slack(
        train=slack.train,
        movement=slack.movement,
        start=slack.start,
        wait=wait,
        reroute=reroute,
        no_plan=no_plan,
        tipping_point=_encode_tipping_point(slack.tipping_point) if slack.tipping_point else None,
    )


def decode_slack(message: pb.Slack) -> Slack:
    margins = (optional(message, field) for field in ("wait", "reroute", "no_plan"))
    wait, reroute, no_plan = (None if m is None else Margin(m.delay, optional(m, "limit")) for m in margins)
    return Slack(
        message.train,
        message.movement,
        message.start,
        wait,
        reroute,
        no_plan,
        _decode_tipping_point(message.tipping_point) if message.HasField("tipping_point") else None,
    )


def encode_view(view: HubView) -> gateway_pb2.HubView:
    message = gateway_pb2.HubView(
        version=view.version,
        layout=hubs.encode_layout(view.layout),
        timetable=hubs.encode_timetable(view.timetable),
        settings=hubs.encode_settings(Settings(view.window, view.policy)),
        closures=map(hubs.encode_closure, view.closures),
        conflicts=map(plans.encode_conflict, view.conflicts),
        visits=map(plans.encode_visit, view.visits),
        published_visits=map(plans.encode_visit, view.published_visits),
        heard=view.heard,
        ready=chain.from_iterable(view.ready),
        restrictions=map(hubs.encode_restriction, view.restrictions),
        waits=map(_encode_wait, view.waits),
        overdue=map(_encode_overdue, view.overdue),
    )
    origin = unix_origin(view.timetable.calendar)
    for plan in view.plans:
        plans.encode_plan(plan, message.plans.add(), origin)
    return message


def decode_view(message: gateway_pb2.HubView) -> HubView:
    settings, ready = hubs.decode_settings(message.settings), iter(message.ready)
    return HubView(
        message.version,
        hubs.decode_layout(message.layout),
        hubs.decode_timetable(message.timetable),
        tuple(map(plans.decode_plan, message.plans)),
        tuple(map(hubs.decode_closure, message.closures)),
        tuple(map(plans.decode_conflict, message.conflicts)),
        tuple(map(plans.decode_visit, message.visits)),
        tuple(map(plans.decode_visit, message.published_visits)),
        settings.window,
        settings.policy,
        message.heard if message.HasField("heard") else None,
        tuple(tuple(islice(ready, len(train.movements))) for train in message.timetable.trains),
        tuple(map(hubs.decode_restriction, message.restrictions)),
        tuple(map(_decode_wait, message.waits)),
        tuple(map(_decode_overdue, message.overdue)),
    )
