"""What follows from a cancellation, and from a reinstatement."""

from dataclasses import replace

from maeder import _core
from maeder._hub.knowledge.trains import Cancellation
from maeder._hub.observing.clearing import ends_elsewhere, send_away, why_it_cannot_resume
from maeder._hub.observing.observation import CANCELLED, GONE, OUTDATED, Moment, Observation, Request, with_cut
from maeder._hub.observing.past import about, ignored, known_at, own_cut, path_end, stop_at
from maeder._hub.reports import Cancelled, Reinstated
from maeder._hub.state.hub_state import HubState
from maeder._hub.state.portions import couplings_of


def observe_cancellation(state: HubState, report: Cancelled, moment: Moment) -> Observation:
    number, observed, record = report.train, report.observed, state.records[report.train]
    if record.state == "gone":
        return ignored(state, moment, number, GONE)
    if observed is not None and observed < record.known.reinstated:
        return ignored(state, moment, number, OUTDATED)
    # With no time to go by, a train that has stopped short is taken to stand where its plan ends.
    to_its_end, at = (
        observed is None and report.movement is None and record.state != "planned",
        known_at(state, moment, number),
    )
    if to_its_end:
        cut = record.before_empty_run(moment.now) or record.end(moment.now)
    else:
        cut = _last_cut(state, moment, number, at)
    first, reason = max(cut.movements, report.movement or 0), ""
    if not record.serves(first):
        still_runs = to_its_end and own_cut(state, moment, number, at).steps < cut.steps
        reason = (
            CANCELLED
            + f" from movement {record.cancelled_from} on; name an earlier one to cancel that too" * still_runs
        )
    elif first == len(record.earliest):
        reason = "the train has no movement left to cancel"
    if reason and (
        observed is None or any(each.covers(Cancellation.of(report)) for each in record.known.cancellations)
    ):
        return ignored(state, moment, number, reason)
    state.learn(replace(report, movement=first) if observed is None else report)
    if reason:
        return about(state, moment, number, reason)
    formed = [m.service for m in state.trains[number].movements[first + 1 :] if m.service]
    has_other_unit = any(each.joins and first <= each.arrival for each in couplings_of(state, [number]))
    reason = (
        f"{formed[0]} has no unit now; swap another in for it, or book one" if formed and not has_other_unit else ""
    )
    return _withdraw(state, about(state, moment, number, reason, first, "cancelled"), number, first, cut)


def observe_reinstatement(state: HubState, report: Reinstated, moment: Moment) -> Observation:
    number, observed, record = report.train, report.observed, state.records[report.train]
    first, now = record.cancelled_from, max(moment.now, known_at(state, moment, number))
    if record.state == "gone":
        return ignored(state, moment, number, f"{GONE}; book it as an extra train")
    if first is None and (observed is None or observed <= record.known.reinstated):
        return ignored(state, moment, number, "the train is not cancelled")
    newer = record.known.after(report, state.timetabled[number]).cancellations
    cuts = (each.movement <= own_cut(state, moment, number, each.observed).movements for each in newer)
    if newer == record.known.cancellations and any(cuts):
        return ignored(state, moment, number, OUTDATED)
    if first is None or any(each.movement <= first for each in newer):
        # The hub keeps a reinstatement that undoes nothing, as the cancellation may have been overtaken by it.
        state.learn(report)
        return about(state, moment, number, "the train is not cancelled" if first is None else OUTDATED)
    if reason := why_it_cannot_resume(state, moment, number):
        return ignored(state, moment, number, reason)
    state.learn(report)
    state.set_record(number, state.records[number].uncancelled()._replace(state="stranded"))
    found = about(state, moment, number, movement=first)._replace(is_news=True, freed_until=path_end(state, number))
    if ends_elsewhere(state, number, record):
        stop_at(state, moment.now, number, cut := own_cut(state, moment, number, now))
        found = found._replace(cuts={number: cut})
    return found.requesting(Request(number, own_cut(state, moment, number, now), "reported"))


def apply_cancellations(state: HubState, found: Observation, number: int) -> Observation:
    """A report that was overtaken may show that a cancellation came in time for more movements than it seemed to."""
    for movement, observed in state.records[number].known.cancellations if found.moment.observed is not None else ():
        if (record := state.records[number]).state != "gone" and record.serves(movement):
            found = cancel_from(state, found, number, movement, max(observed, record.last_heard()))
    return found


def cancel_from(state: HubState, found: Observation, number: int, movement: int, at: int) -> Observation:
    """From that movement on, or from the next that the train had not begun at that time."""
    cut, record = _last_cut(state, found.moment, number, at), state.records[number]
    if (first := max(cut.movements, movement)) < len(record.earliest) and record.serves(first):
        return _withdraw(state, found, number, first, cut)
    return found


def with_requests_that_hold(state: HubState, found: Observation, number: int) -> Observation:
    """A request may refer to a plan that a cancellation has since cut short."""
    record, requests = state.records[number], []
    for each in found.requests:
        if each.train == number and each.reason == "displaced":
            requests.append(Request(number, own_cut(state, found.moment, number)))
        elif each.train != number or (record.makes(each.cut.movements) and each.cut.steps <= record.plan.step_count):
            requests.append(each)
    return found._replace(requests=tuple(requests))


def _last_cut(state: HubState, moment: Moment, number: int, at: int) -> _core.Cut:
    """A train that is on the last run of a movement finishes it, rather than stop at a signal."""
    cut, plan = own_cut(state, moment, number, at), state.records[number].plan
    if cut.movements >= plan.movement_count:
        return cut
    end = plan.first_step(cut.movements + 1)
    stops = (step for step in plan.steps[cut.steps - 1 : end - 1] if not step.passes)
    finishes = cut.rolls and not any(state.traffic.holds(number, step.part) for step in stops)
    # So does a portion that has come up to its host, and has only to change ends.
    is_there = all(step.action == _core.Action.reverse for step in plan.steps[cut.steps : end])
    return _core.Cut(end, cut.movements + 1, at) if finishes or (is_there and state.trains[number].portion_of) else cut


def _withdraw(state: HubState, found: Observation, number: int, first: int, cut: _core.Cut) -> Observation:
    before = state.records[number]
    record = before._replace(cancelled_from=first, empty_run=None)
    if first <= record.plan.movement_count:  # otherwise it is stranded before then, and stays so
        if first > cut.movements:
            cut = _core.Cut(record.plan.first_step(first), first, cut.not_before)
        record = record.with_plan(state.traffic.kept_plan(number, cut), cut)
    state.set_record(number, record)
    if sent := send_away(state, found.moment.now, number, before):
        found = found._replace(cuts=with_cut(found.cuts, number, sent))
    found = found._replace(is_news=True, freed_until=found.freed_until + path_end(state, number))
    return with_requests_that_hold(state, found, number)
