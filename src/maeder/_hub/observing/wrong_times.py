"""Recovers from a report whose time was on the hub's clock, but hours ahead of the truth."""

from maeder._hub.knowledge.clock import LONGEST_IN_TRANSIT, NEVER
from maeder._hub.observing.observation import Moment, Request
from maeder._hub.observing.past import own_cut
from maeder._hub.observing.silence import break_silence
from maeder._hub.reports import Mistimed, Report, Sighted, TrainReport
from maeder._hub.state.hub_state import HubState
from maeder._hub.state.record import NO_HALT
from maeder._model.clock import microseconds

_LONG_AFTER_READY = microseconds(45 * 60)
_LONG_AFTER_DUE = microseconds(6 * 3600)
_CLOCKS_DIFFER_BY = microseconds(60)


def forget_wrong_times(state: HubState, report: Report, moment: Moment) -> tuple[Request, ...]:
    """Such a time would outdate every honest report on its train, and keep others waiting until then."""
    upset = []
    if moment.heard - moment.now > LONGEST_IN_TRANSIT:
        upset = _put_off(state, moment)
        for number in sorted(state.overdue):  # they were only overdue by the wrong time
            break_silence(state, number)
    if isinstance(report, TrainReport) and (record := state.records[report.train]).state != "gone":
        after = None
        if isinstance(report, Sighted) and _is_further_on(state, report):
            after = report.observed
        elif record.last_heard() - moment.now > LONGEST_IN_TRANSIT and _has_unlikely_time(
            state, report.train, moment.now
        ):
            after = moment.now + LONGEST_IN_TRANSIT
        if after is not None:
            _forget(state, Mistimed(report.observed, report.train, after), moment.now)
            upset.append(report.train)
    return tuple(Request(number, own_cut(state, moment, number)) for number in dict.fromkeys(upset))


def _put_off(state: HubState, moment: Moment) -> list[int]:
    """The trains that were kept waiting until the wrong time."""
    return [
        number
        for number, record in enumerate(state.records)
        if (plan := record.plan) != state.published[number] and plan.step_count
        if plan.step_time(plan.step_count - 1) >= moment.heard
        if record.state == "planned" and record.last_heard() <= moment.now
    ]


def _has_unlikely_time(state: HubState, number: int, now: int) -> bool:
    """Whether a report on a movement is stamped long after there was anything to report."""
    record, due = state.records[number], [arrival.at for arrival in state.published[number].arrivals]
    last = len(due) - 1
    stamps = [
        *enumerate(record.known.observed),
        (min(record.halt.movements, last), record.halted_at),
        (min(record.plan.movements_within(max(record.seen - 1, 0)), last), record.seen_at()),
        *((last, each.observed) for each in record.known.cancellations),
    ]
    return any(
        at > now and at > min(max(due[k], record.earliest[k]) + _LONG_AFTER_READY, due[k] + _LONG_AFTER_DUE)
        for k, at in stamps
        if k <= last
    )


def _is_further_on(state: HubState, report: Sighted) -> bool:
    """Whether a position puts a train further along its route than it is said to have been a good while later."""
    record, published = state.records[report.train], state.published[report.train]
    if record.seen_at() - report.observed <= _CLOCKS_DIFFER_BY:
        return False
    steps = [step.part for step in record.plan.steps]
    movement = min(record.plan.movements_within(record.seen - 1), published.movement_count - 1)
    is_ahead = report.part in steps[record.seen :] and report.part not in steps[: record.seen]
    return is_ahead and report.observed >= published.departure(movement) - _CLOCKS_DIFFER_BY


def _forget(state: HubState, report: Mistimed, now: int) -> None:
    state.learn(report)
    record = state.records[report.train]
    past = sum(step.at <= min(now, report.after) for step in record.plan.steps)
    sighted = tuple(step for step in record.sighted if step < past)
    record = record._replace(
        seen=min(record.seen, past), sighted=sighted, driven_steps=min(record.driven_steps, past), silence=None
    )
    if record.halted_at > report.after or record.halt.steps > past:
        record = record._replace(halt=NO_HALT, halted_at=NEVER)
    state.set_record(report.train, record)
