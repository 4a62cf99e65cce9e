"""Withdraws a report: the hub drops it, folds the others again, and goes on from where the trains are now."""

from functools import reduce

from maeder import _core
from maeder._hub.knowledge.clock import NEVER, Clock
from maeder._hub.knowledge.closures import Closures
from maeder._hub.knowledge.trains import Knowledge
from maeder._hub.observing.cancelling import cancel_from
from maeder._hub.observing.clearing import ends_elsewhere, why_it_cannot_resume
from maeder._hub.observing.observation import Moment, Observation, Request, with_cut
from maeder._hub.observing.past import own_cut, path_end, stop_at
from maeder._hub.observing.removal import take_off
from maeder._hub.reports import TrainReport, Withdrawn
from maeder._hub.state.hub_state import HubState
from maeder._hub.state.journal import UndoRecord
from maeder._hub.state.record import Record
from maeder._model.answers import Decision
from maeder._model.errors import InputError


def clock_without(state: HubState, version: int) -> Clock:
    first, standing = state.journal.without(version, lambda each: True)
    return reduce(Clock.after, (each.observed for each in standing if each.observed is not None), first.clock)


def _closures_without(state: HubState, version: int) -> Closures:
    first, standing = state.journal.without(version, lambda each: each.closures is not None)
    return reduce(
        Closures.after, (report for each in standing for report in each.reports), first.closures or Closures()
    )


def _knowledge_without(state: HubState, version: int, number: int) -> Knowledge:
    first, standing = state.journal.without(version, lambda each: number in each.about)
    known = first.records[number].known
    for report in (report for each in standing for report in each.reports):
        if isinstance(report, TrainReport) and report.train == number:
            known = known.after(report, state.timetabled[number])
    return known


def observe_withdrawal(state: HubState, report: Withdrawn, moment: Moment) -> Observation:
    dropped, words = state.journal.at(report.version), f"the report of version {report.version} is"
    if report.version in state.journal.withdrawn():
        return Observation(moment, Decision("ignored", state.version, reason=f"{words} already withdrawn"))
    _require_no_swap_in_between(state, dropped)
    _require_whole_history(state, dropped)
    name = state.names.all[dropped.about[0]] if len(dropped.about) == 1 else None
    found = Observation(moment, Decision("unchanged", state.version, train=name, reason=f"{words} withdrawn"))
    if dropped.closures is not None:
        before = state.closures
        state.set_closures(after := _closures_without(state, report.version))
        parts = (part for each in after.all if each not in before.all for part in state.index.sharing_track(each.part))
        freed = tuple(before.ends_lost_in(after))
        found = found._replace(is_news=True, freed_until=freed, cleared_parts=frozenset(parts))
    if dropped.booked is not None and state.records[dropped.booked].state != "gone":
        take_off(state, dropped.booked, own_cut(state, moment, dropped.booked), moment.now)
        found = found._replace(freed_until=found.freed_until + path_end(state, dropped.booked))
    for number in dropped.records:
        found = _forget(state, found, dropped, number)
    return found


def _standing_after(state: HubState, dropped: UndoRecord, number: int) -> list[UndoRecord]:
    """The later reports on the train that have not been withdrawn."""
    withdrawn, later = state.journal.withdrawn(), state.journal.since(dropped.version + 1)
    return [each for each in later if number in each.about and each.version not in withdrawn]


def _after(state: HubState, decided: UndoRecord, number: int) -> Record:
    return state.journal.record_after(decided.version, number) or state.committed(number)


def _require_no_swap_in_between(state: HubState, dropped: UndoRecord) -> None:
    """A swap rewrites two trains. If only one of them went back, a departure would have two units, and another none."""
    for number in dropped.about:
        for later in reversed(_standing_after(state, dropped, number)):
            changes = [(each.records[number], _after(state, each, number)) for each in (dropped, later)]
            both_amend = all(was.known.amendment != became.known.amendment for was, became in changes)
            if both_amend and any(_service(state, number, was) != _service(state, number, new) for was, new in changes):
                raise InputError(
                    f"version {dropped.version} cannot be withdrawn yet: version {later.version} has changed the unit "
                    f"or the platform of train {state.names.all[number]} since, so withdraw that first"
                )


def _require_whole_history(state: HubState, dropped: UndoRecord) -> None:
    """The fold would bring back a withdrawn report that is no longer in the journal."""
    for later in state.journal.since(dropped.version):
        is_shared = not later.records.keys().isdisjoint(dropped.about) or (later.closures and dropped.closures)
        if is_shared and 0 < later.withdraws < state.journal[0].version:
            raise InputError(f"version {dropped.version} is too old to be withdrawn; send a new report instead")


def _service(state: HubState, number: int, record: Record) -> str:
    return state.train_in(number, record).movements[-1].service


def _forget(state: HubState, found: Observation, dropped: UndoRecord, number: int) -> Observation:
    before, present = dropped.records[number], state.records[number]
    known = _knowledge_without(state, dropped.version, number)
    is_untouched = _after(state, dropped, number) == present
    may_go_back = not _standing_after(state, dropped, number) and (is_untouched or number in dropped.about)
    if is_back := may_go_back and _goes_back(state, found.moment.now, dropped, number):
        found = found._replace(restored={**found.restored, number: before.plan})
    if number in state.links.couplings:  # its plan needs the platform and the movements that it has
        known = known.amended(state.records[number].known.amendment, state.timetabled[number])
    if not (is_back and is_untouched and known == before.known):
        found = _replan(state, found, number, known, dropped.about == (number,))
    record = state.records[number]
    has_new_goal = (record.cancelled_from, record.state == "gone") != (present.cancelled_from, present.state == "gone")
    is_rerouted = record.known.amendment != present.known.amendment and record.plan != present.plan
    times = zip((*record.earliest, record.halt.not_before), (*present.earliest, present.halt.not_before), strict=True)
    is_sooner = dropped.about == (number,) and found.reporter is not None and any(new < old for new, old in times)
    if has_new_goal or is_rerouted or record.plan != found.restored.get(number):
        found = found._replace(freed_until=found.freed_until + path_end(state, number))
    return found._replace(is_news=found.is_news or has_new_goal or is_sooner)


def _goes_back(state: HubState, now: int, dropped: UndoRecord, number: int) -> bool:
    """Gives the train its former plan, if the report rewrote its past, or if the two plans have yet to part."""
    before, after, present = dropped.records[number], _after(state, dropped, number), state.records[number]
    common = before.plan.steps_in_common(after.plan)
    parts_at = before.plan.step_time(common) if common < before.plan.step_count else _core.FOREVER
    was_located = len({(each.seen, each.halted_at, each.state == "gone") for each in (before, after)}) > 1
    rewrote_past = was_located or (dropped.observed is not None and parts_at < dropped.observed)
    fixed = state.traffic.cut_at(number, now).steps
    with state.trial() as trial:
        state.set_record(number, before)
        fixed = max(fixed, state.traffic.cut_at(number, now).steps)
        if rewrote_past or fixed <= before.plan.steps_in_common(present.plan):
            trial.keep()
    return trial.is_kept


def _replan(state: HubState, found: Observation, number: int, known: Knowledge, is_reporter: bool) -> Observation:
    moment, record = found.moment, state.records[number]
    was, is_sent_elsewhere = record.known, ends_elsewhere(state, number, record)
    cut = state.traffic.cut_at(number, moment.now)
    plan = state.traffic.kept_plan(number, cut)
    # The train has acted on the report so far, so the checker must take those steps as given.
    driven = min(cut.steps, 1 + sum(step.at < moment.now for step in plan.steps)) if cut.rolls else cut.steps
    driven = max(driven, min(record.driven_steps, max(cut.steps, record.halt.steps)))
    is_gone = record.state == "gone"
    record = record._replace(known=known, driven_steps=record.plan.step_count if is_gone else driven)
    state.set_record(number, record)
    if is_gone:
        return found
    if record.empty_run is None or known.cancellations != was.cancellations:
        if not known.cancellations and (reason := why_it_cannot_resume(state, moment, number)):
            raise InputError(f"too late for train {state.names.all[number]}: {reason}")
        runs_again = record.uncancelled()._replace(state="stranded" if record.state == "cancelled" else record.state)
        state.set_record(number, runs_again)
        for movement, observed in known.cancellations:
            # A unit that has run on empty was cancelled where it stood then, and not where it is now.
            at = observed if record.empty_run and observed != NEVER else moment.now
            found = cancel_from(state, found, number, movement, at)
    record, cut = state.records[number], own_cut(state, moment, number)
    if not record.makes(cut.movements) or cut.movements == len(record.earliest):
        return found
    is_amended = not known.amendment == was.amendment == state.committed(number).known.amendment
    if is_amended or (is_sent_elsewhere and record.empty_run is None):
        # A halt that it has reported keeps it on the way that the order gave it.
        driven = max(record.driven_steps, min(cut.steps, record.halt.steps))
        state.set_record(number, record._replace(driven_steps=driven))
        stop_at(state, moment.now, number, cut)
        found, cut = found._replace(cuts=with_cut(found.cuts, number, cut)), own_cut(state, moment, number)
    return found.requesting(Request(number, cut, "reported" if is_reporter else "displaced"))
