"""The withdrawal of a report."""

from dataclasses import dataclass
from typing import Any

from maeder import _core
from maeder._hub.deciding.draft import Draft
from maeder._hub.events.cancel import cancel_from
from maeder._hub.events.clearing import ends_elsewhere, why_it_cannot_resume
from maeder._hub.events.gone import take_off
from maeder._hub.events.kinds import learns
from maeder._hub.state.clock import NEVER, Clock
from maeder._hub.state.closures import Closures
from maeder._hub.state.hub_state import HubState, digest
from maeder._hub.state.journal import Page
from maeder._hub.state.record import Record
from maeder._model import limits
from maeder._model.answers import Decision
from maeder._model.errors import InputError, NotFoundError
from maeder._model.event import Event


@dataclass(frozen=True, slots=True, kw_only=True)
class Undo(Event):
    """Withdraws a report: the hub forgets what it learnt from it, and replans from now. Later reports still stand.

    With neither `event` nor `version`, it withdraws the latest report that stands.

    Attributes:
        event: The report's id.
        version: The version of its decision.
    """

    event: str | None = None
    version: int | None = None


def clock_without(state: HubState, event: Undo) -> Clock:
    """The hub's clock, had it never heard the report."""
    page = _page_of(state, event)
    withdrawn = _withdrawn(state) | {page.version}
    # A report that was withdrawn only after this one came has its time in this page's clock.
    first = min(
        [page.version, *(each.withdraws for each in state.journal if each.version > page.version and each.withdraws)]
    )
    pages = [each for each in state.journal if each.version >= first]
    clock = pages[0].clock
    for each in pages:
        if not each.withdraws and each.version not in withdrawn and each.observed is not None:
            clock = clock.after(each.observed)
    return clock


@learns(Undo, several_trains=True)
def learn_withdrawal(draft: Draft, event: Undo) -> Decision:
    state, page = draft.state, _page_of(draft.state, event)
    if page.version in _withdrawn(state):
        return Decision("ignored", state.version, reason=f"the report of version {page.version} is already withdrawn")
    _require_no_swap_in_between(state, page)
    draft.entry.withdraws = page.version
    if page.closures is not None:
        _forget_closures(draft, page, page.closures)
    if page.booked is not None and state.records[page.booked].state != "gone":
        take_off(draft, page.booked, draft.cut(page.booked), draft.now)
    for number in page.records:
        _forget(draft, page, number)
    name = state.names.all[page.about[0]] if len(page.about) == 1 else None
    return Decision("unchanged", state.version, train=name, reason=f"the report of version {page.version} is withdrawn")


def _withdrawn(state: HubState) -> set[int]:
    return {page.withdraws for page in state.journal if page.withdraws >= state.journal[0].version}


def _page_of(state: HubState, event: Undo) -> Page:
    version = event.version
    if event.event is not None:
        if (found := state.seen.get(digest(event.event))) is None:
            raise NotFoundError(f"no report with the id {event.event[: limits.LONGEST_NAME]!r} has taken effect")
        if version not in (None, found):
            raise InputError(f"the report with that id has version {found}, not {version}")
        version = found
    withdrawn = _withdrawn(state)
    for page in reversed(state.journal):
        if page.version == version and page.withdraws:
            raise InputError(f"version {version} is itself an undo; send the report again instead")
        if page.version == version or (version is None and not page.withdraws and page.version not in withdrawn):
            return page
    if version is None:
        raise InputError("the hub has no report to withdraw")
    raise InputError(
        f"version {version} cannot be withdrawn: that is possible only for the last {limits.UNDOABLE_DECISIONS} "
        f"reports since the latest timetable, and the hub is at version {state.version}"
    )


def _require_no_swap_in_between(state: HubState, page: Page) -> None:
    """A swap rewrites two trains. If only one of them went back, a departure would have two units, and another none."""
    withdrawn = _withdrawn(state)
    standing = [p for p in state.journal if p.version > page.version and not p.withdraws and p.version not in withdrawn]
    for number in page.about:
        for later in reversed([p for p in standing if number in p.about]):
            changes = [(each.records[number], _after(state, each, number)) for each in (page, later)]
            both_amend = all(was.amendment != became.amendment for was, became in changes)
            if both_amend and any(_service(state, number, was) != _service(state, number, new) for was, new in changes):
                raise InputError(
                    f"version {page.version} cannot be withdrawn yet: version {later.version} has changed the unit or "
                    f"the platform of train {state.names.all[number]} since, so withdraw that first"
                )


def _service(state: HubState, number: int, record: Record) -> str:
    return state.train_in(number, record).movements[-1].service


def _forget_closures(draft: Draft, page: Page, before: Closures) -> None:
    state = draft.state
    after = next((p.closures for p in state.journal if p.version > page.version and p.closures), state.closures)
    kinds: list[Any] = []
    for was, became, now in zip(before, after, state.closures, strict=True):
        added = {_identity(each) for each in became if each not in was}
        kinds.append((*(each for each in now if _identity(each) not in added), *(x for x in was if x not in became)))
    closures = Closures(kinds[0], tuple(sorted(kinds[1])), kinds[2]) if state.closures != after else before
    if before.all == after.all or closures is before:
        draft.set_closures(closures)
    else:
        # A closure that comes back has ended all the same if its part was reopened again since.
        draft.set_closures(closures._replace(all=closures.in_force().all).in_order())
    closed_again = (each.part for each in closures.all if each not in after.all)
    draft.clears.update(part for name in closed_again for part in state.index.sharing_track(name))


def _identity(entry: Any) -> Any:
    """A later report may have cut a closure or a restriction short."""
    return entry if isinstance(entry, tuple) else (entry.part, entry.start, entry.observed_at)


def _told(record: Record) -> dict[Any, Any]:
    """What reports have said of a train, in the pieces that they set one at a time."""
    told: dict[Any, Any] = {k: (record.own_ready(k), at) for k, at in enumerate(record.observed)}
    return told | {"amendment": record.amendment, "cancellations": (record.cancellations, record.reinstated)}


def _after(state: HubState, page: Page, number: int) -> Record:
    later = (p.records[number] for p in state.journal if p.version > page.version and number in p.records)
    return next(later, state.records[number])


def _told_without(state: HubState, page: Page, number: int) -> dict[Any, Any]:
    """A piece goes back past any report that is withdrawn too, but not past one that stands and has set it."""
    told, withdrawn, kept = _told(state.records[number]), _withdrawn(state), set[Any]()
    for each in reversed([each for each in state.journal if number in each.about]):
        was, became = _told(each.records[number]), _told(_after(state, each, number))
        if each is not page and each.version not in withdrawn:
            kept |= {key for key in was if was[key] != became[key]}
        elif each.version <= page.version:
            told |= {key: was[key] for key in told.keys() - kept if told[key] == became[key]}
    return told


def _forget(draft: Draft, page: Page, number: int) -> None:
    state, before = draft.state, page.records[number]
    present, withdrawn = state.records[number], _withdrawn(state)
    told = _told_without(state, page, number)
    has_told_since = any(
        p.version > page.version and p.version not in withdrawn and number in p.about for p in state.journal
    )
    is_untouched = _after(state, page, number) == present
    is_back = not has_told_since and (is_untouched or number in page.about) and _goes_back(draft, page, number)
    if not (is_back and is_untouched and told == _told(before)):
        _replan(draft, number, told, page.about == (number,))


def _goes_back(draft: Draft, page: Page, number: int) -> bool:
    """Gives the train its former plan, if the report rewrote its past, or if the two plans have yet to part."""
    traffic, before, after = draft.state.traffic, page.records[number], _after(draft.state, page, number)
    present = draft.record(number)
    common = before.plan.steps_in_common(after.plan)
    parts_at = before.plan.step_time(common) if common < before.plan.step_count else _core.FOREVER
    was_located = (before.seen, before.halted_at, before.state == "gone") != (
        after.seen,
        after.halted_at,
        after.state == "gone",
    )
    rewrote_past = was_located or (page.observed is not None and parts_at < page.observed)
    fixed = traffic.cut_at(number, draft.now).steps
    draft.put(number, before)
    draft.lay()
    if rewrote_past or max(fixed, traffic.cut_at(number, draft.now).steps) <= before.plan.steps_in_common(present.plan):
        draft.restored[number] = before.plan
        return True
    draft.put(number, present)
    draft.lay()
    return False


def _replan(draft: Draft, number: int, told: dict[Any, Any], is_reporter: bool) -> None:
    record, (cancellations, reinstated) = draft.record(number), told["cancellations"]
    planned_for, was_cancelled_by = record.amendment, record.cancellations
    is_sent_elsewhere = ends_elsewhere(draft.state, number, record)
    for k in range(len(record.earliest)):
        if (record.own_ready(k), record.observed[k]) != told[k]:
            record = record.with_ready(k, *told[k])
    cut = draft.state.traffic.cut_at(number, draft.now)
    plan = draft.state.traffic.kept_plan(number, cut)
    # The train has acted on the report so far, so the checker must take those steps as given.
    past = min(cut.steps, 1 + sum(step.at < draft.now for step in plan.steps)) if cut.rolls else cut.steps
    past = max(past, min(record.facts, max(cut.steps, record.halt.steps)))
    record = record._replace(
        amendment=told["amendment"], cancellations=cancellations, reinstated=reinstated, facts=past
    )
    if record.state == "gone":
        draft.put(number, record._replace(facts=record.plan.step_count))
        return
    draft.put(number, record)
    if record.empty_run is None or cancellations != was_cancelled_by:
        if not cancellations and (reason := why_it_cannot_resume(draft, number)):
            raise InputError(f"too late for train {draft.state.names.all[number]}: {reason}")
        draft.put(
            number, record.uncancelled()._replace(state="stranded" if record.state == "cancelled" else record.state)
        )
        for movement, observed in cancellations:
            # A unit that has run on empty was cancelled where it stood then, and not where it is now.
            cancel_from(draft, number, movement, observed if record.empty_run and observed != NEVER else draft.now)
    record, cut = draft.record(number), draft.cut(number)
    if record.makes(cut.movements) and cut.movements < len(record.earliest):
        is_amended = not record.amendment == planned_for == draft.committed(number).amendment
        if is_amended or (is_sent_elsewhere and record.empty_run is None):
            # A halt that it has reported keeps it on the way that the order gave it.
            draft.put(number, record._replace(facts=max(record.facts, min(cut.steps, record.halt.steps))))
            draft.replan(number, draft.state.traffic.kept_plan(number, cut), cut)
            cut = draft.cut(number)
        if is_reporter:
            draft.asked = number, cut
        else:
            draft.questions[number] = cut
