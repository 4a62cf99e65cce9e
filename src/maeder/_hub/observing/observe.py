"""From a report to what has happened. It gives every train the right past, and replans none."""

from collections.abc import Callable
from typing import Any

from maeder._hub import reports
from maeder._hub.knowledge.clock import NEVER
from maeder._hub.observing import cancelling, orders, removal, sighting, spans, standing, withdrawal
from maeder._hub.observing.holding_back import hold_back
from maeder._hub.observing.observation import Moment, Observation, Request, key_of
from maeder._hub.observing.parting import part_or_couple
from maeder._hub.observing.silence import note_overdue
from maeder._hub.observing.wrong_times import forget_wrong_times
from maeder._hub.state.hub_state import HubState
from maeder._model.answers import Decision
from maeder._model.policy import Policy


def _booking(state: HubState, report: reports.Booked, moment: Moment) -> Observation:
    decision = Decision("booked", state.version, None, report.extra.name, 0, report.extra.movements[0].start, "search")
    return Observation(moment, decision, booking=report.extra)


def _improvement(state: HubState, report: reports.ImprovementWanted, moment: Moment) -> Observation:
    decision = Decision("unchanged", state.version)
    return Observation(moment._replace(policy="least-delay"), decision, is_news=True, improves=True)


def _time_passed(state: HubState, report: reports.TimePassed, moment: Moment) -> Observation:
    return Observation(moment, Decision("unchanged", state.version))


_OBSERVERS: dict[type[reports.Report], Callable[[HubState, Any, Moment], Observation]] = {
    reports.Ready: standing.observe_delay,
    reports.Halted: standing.observe_halt,
    reports.Sighted: sighting.observe_position,
    reports.Cancelled: cancelling.observe_cancellation,
    reports.Reinstated: cancelling.observe_reinstatement,
    reports.Removed: removal.observe_removal,
    reports.Diverted: orders.observe_platform_change,
    reports.Swapped: orders.observe_swap,
    reports.Dropped: orders.observe_drop,
    reports.Closed: spans.observe_closure,
    reports.Reopened: spans.observe_reopening,
    reports.Restricted: spans.observe_restriction,
    reports.Lifted: spans.observe_lifting,
    reports.Withdrawn: withdrawal.observe_withdrawal,
    reports.Booked: _booking,
    reports.TimePassed: _time_passed,
    reports.ImprovementWanted: _improvement,
}


def observe(state: HubState, report: reports.Report, policy: Policy, is_supposed: bool = False) -> Observation:
    """It writes to the state, so it needs a trial. Until a report that is only supposed to come, nobody is silent."""
    moment = advance_clock(state, report, policy)
    number = report.train if isinstance(report, reports.TrainReport) else None
    displaced: tuple[Request, ...] = ()
    overdue: tuple[Request, ...] = ()
    if moment.observed is not None and not isinstance(report, reports.Withdrawn):
        # A report that says where its train is knows better than the hub's guess.
        spared = number if isinstance(report, reports.Sighted | reports.Halted) else None
        displaced = hold_back(state, moment, forget_wrong_times(state, report, moment), spared)
    found = _OBSERVERS[type(report)](state, report, moment)
    if (part := reports.part_named_in(report)) is not None:
        found.decision.part = part if isinstance(part, str) else state.index.parts.all[part]
    if found.decision.status == "ignored":
        return found
    if displaced:
        found = found._replace(requests=displaced).requesting(*found.requests)
        if found.decision.status == "cancelled" and number is not None:
            found = cancelling.with_requests_that_hold(state, found, number)
    if number is not None:
        found = cancelling.apply_cancellations(state, found, number)
    if isinstance(report, reports.Sighted | reports.TimePassed):
        found = found._replace(is_deviation=not displaced or state.traffic.hears_positions(moment.now))
    if moment.observed is not None and not (is_supposed or isinstance(report, reports.Withdrawn)):
        found = found.requesting(*(overdue := note_overdue(state, moment)))
    if isinstance(report, reports.TimePassed) and not overdue:
        return Observation(moment, Decision("ignored", state.version, reason="no train has become overdue"))
    if moment.observed is not None or found.moment.policy == "least-delay":
        found = found._replace(requests=hold_back(state, found.moment, found.requests))
    return part_or_couple(state, found)


def advance_clock(state: HubState, report: reports.Report, policy: Policy) -> Moment:
    observed, listed = report.observed, frozenset(map(key_of, state.checker.ahead(state.clock.now)))
    # The events of a batch are one report, so they do not bear each other out.
    is_repeated = state.clock is not state.before.clock and observed == state.clock.latest
    if isinstance(report, reports.Withdrawn):
        state.clock = withdrawal.clock_without(state, report.version)
    if observed is not None and not is_repeated:
        state.clock = state.clock.after(observed)
    if isinstance(report, reports.Withdrawn) and state.clock.now != NEVER:
        observed = state.clock.now
    return Moment(state.clock.now, observed, state.before.clock.now, policy, listed)
