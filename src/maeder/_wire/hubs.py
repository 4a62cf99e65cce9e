"""Layouts, timetables and settings."""

from dataclasses import asdict
from datetime import date

from maeder._formats.timetable.schedule_message import decode_schedule, encode_schedule
from maeder._model import limits
from maeder._model.clock import Calendar
from maeder._model.errors import InputError
from maeder._model.layout import PART_KINDS, Layout, Part
from maeder._model.plans import Closure, Restriction
from maeder._model.policy import POLICIES, Policy, policy_named
from maeder._model.timetable import (
    PRICES,
    Connection,
    Movement,
    Settings,
    Timetable,
    Train,
)
from maeder._wire.fields import optional
from maeder.v1 import hub_pb2 as pb


def encode_layout(layout: Layout) -> pb.Layout:
    return pb.Layout(
        parts=[
            pb.Part(
                name=part.name,
                kind=f"PART_KIND_{part.kind.upper()}",  # type: ignore[arg-type]  # protobuf takes an enum's name
                length=part.length,
                a_side=part.a_side,
                b_side=part.b_side,
                reversible=part.reversible,
                parking=part.parking,
                open_ended=part.open_ended,
                max_speed=part.max_speed,
                turn_speed=part.turn_speed,
                double_slip=part.double_slip,
                signalled=None if part.signalled == "AB" else part.signalled,
                one_way=part.one_way,
                electrified=part.electrified,
                platform=part.platform,
                points=[pb.Point(longitude=longitude, latitude=latitude) for longitude, latitude in part.points],
                osm=part.osm,
                normal_direction=part.normal_direction,
                platform_length=part.platform_length,
                island=part.island,
                ref=part.ref,
                overlaps=part.overlaps,
            )
            for part in layout.parts
        ],
        attribution=layout.attribution,
    )


def decode_layout(message: pb.Layout) -> Layout:
    limits.require_at_most("parts", len(message.parts), limits.MOST_PARTS)
    return Layout(tuple(map(_decode_part, message.parts)), attribution=message.attribution)


def _decode_part(part: pb.Part) -> Part:
    if not 1 <= part.kind <= len(PART_KINDS):
        raise InputError(f"part {part.name[: limits.LONGEST_NAME]!r} needs a kind")
    return Part(
        part.name,
        PART_KINDS[part.kind - 1],
        part.length,
        tuple(part.a_side),
        tuple(part.b_side),
        reversible=part.reversible,
        parking=part.parking,
        open_ended=part.open_ended,
        max_speed=optional(part, "max_speed"),
        turn_speed=optional(part, "turn_speed"),
        double_slip=part.double_slip,
        signalled=part.signalled if part.HasField("signalled") else "AB",
        one_way=part.one_way,
        electrified=part.electrified,
        platform=part.platform,
        points=tuple((point.longitude, point.latitude) for point in part.points),
        osm=tuple(part.osm),
        normal_direction=part.normal_direction,
        platform_length=optional(part, "platform_length"),
        island=part.island,
        ref=part.ref,
        overlaps=tuple(part.overlaps),
    )


def encode_train(train: Train) -> pb.Train:
    movements = [
        pb.Movement(
            origin=movement.origin,
            goal=movement.goal,
            start=movement.start,
            dwell=movement.dwell,
            alternatives=movement.alternatives,
            via=movement.via,
            arrival=movement.arrival,
            departure=movement.departure,
            service=movement.service,
            connections=[pb.Connection(**asdict(each)) for each in movement.connections],
            trip=movement.trip,
            stop=movement.stop,
            coupled_trips=movement.coupled_trips,
        )
        for movement in train.movements
    ]
    priority = None if train.priority == 1 else train.priority
    return pb.Train(
        name=train.name,
        length=train.length,
        speed=train.speed,
        movements=movements,
        priority=priority,
        acceleration=train.acceleration,
        braking=train.braking,
        needs_electricity=train.needs_electricity,
        portion_of=train.portion_of,
    )


def decode_train(message: pb.Train) -> Train:
    limits.require_at_most("movements", len(message.movements), limits.MOST_MOVEMENTS)
    movements = (
        Movement(
            movement.origin,
            movement.goal,
            movement.start,
            dwell=movement.dwell,
            alternatives=tuple(movement.alternatives),
            via=tuple(movement.via),
            arrival=optional(movement, "arrival"),
            departure=optional(movement, "departure"),
            service=movement.service,
            connections=tuple(Connection(c.train, c.change_time, c.longest_wait) for c in movement.connections),
            trip=movement.trip,
            stop=movement.stop,
            coupled_trips=tuple(movement.coupled_trips),
        )
        for movement in message.movements
    )
    priority = message.priority if message.HasField("priority") else 1.0
    return Train(
        message.name,
        message.length,
        message.speed,
        tuple(movements),
        priority=priority,
        acceleration=optional(message, "acceleration"),
        braking=optional(message, "braking"),
        needs_electricity=message.needs_electricity,
        portion_of=message.portion_of,
    )


def encode_timetable(timetable: Timetable) -> pb.Timetable:
    message = pb.Timetable(
        trains=map(encode_train, timetable.trains),
        following_headway=timetable.following_headway,
        crossing_headway=timetable.crossing_headway,
        walking_speed=timetable.walking_speed,
        allow_overlength=timetable.allow_overlength,
        signal_margin=timetable.signal_margin,
    )
    for rule in PRICES:
        setattr(message, rule, getattr(timetable, rule))
    if timetable.schedule is not None:
        message.schedule.CopyFrom(encode_schedule(timetable.schedule))
    if timetable.calendar is not None:
        message.calendar.service_date = timetable.calendar.service_date.isoformat()
        message.calendar.time_zone = timetable.calendar.time_zone
    return message


def decode_timetable(message: pb.Timetable) -> Timetable:
    limits.require_at_most("trains", len(message.trains), limits.MOST_TRAINS)
    calendar = None
    if message.HasField("calendar"):
        try:
            service_date = date.fromisoformat(message.calendar.service_date)
        except ValueError:
            raise InputError("the service date must be written like 2024-03-31") from None
        calendar = Calendar(service_date, message.calendar.time_zone)
    return Timetable(
        tuple(map(decode_train, message.trains)),
        following_headway=message.following_headway,
        crossing_headway=message.crossing_headway,
        walking_speed=message.walking_speed,
        allow_overlength=message.allow_overlength,
        calendar=calendar,
        signal_margin=optional(message, "signal_margin"),
        schedule=decode_schedule(message.schedule) if message.HasField("schedule") else None,
        **{rule: value for rule in PRICES if (value := optional(message, rule)) is not None},
    )


def encode_policy(policy: Policy | None) -> pb.Policy.ValueType:
    return pb.POLICY_UNSPECIFIED if policy is None else pb.Policy.ValueType(POLICIES.index(policy_named(policy)) + 1)


def decode_policy(number: int) -> Policy | None:
    if not 0 <= number <= len(POLICIES):
        raise InputError(f"unknown policy number {number}")
    return POLICIES[number - 1] if number else None


def encode_settings(settings: Settings) -> pb.Settings:
    return pb.Settings(
        window=settings.window,
        policy=encode_policy(settings.policy),
        accepts_proposals=settings.accepts_proposals,
    )


def decode_settings(message: pb.Settings, held: Settings | None = None) -> Settings:
    """What the message does not give stays as in `held`, or else takes its default."""
    held = held or Settings()
    window = message.window if message.HasField("window") else held.window
    return Settings(window, decode_policy(message.policy) or held.policy, message.accepts_proposals)


def encode_closure(closure: Closure) -> pb.Closure:
    return pb.Closure(part=closure.part, start=closure.start, end=closure.end, observed_at=closure.observed_at)


def decode_closure(message: pb.Closure) -> Closure:
    return Closure(message.part, message.start, message.end, message.observed_at)


def encode_restriction(restriction: Restriction) -> pb.Restriction:
    return pb.Restriction(**asdict(restriction))


def decode_restriction(message: pb.Restriction) -> Restriction:
    return Restriction(message.part, message.speed, message.start, message.end, message.observed_at)
