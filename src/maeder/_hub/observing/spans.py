"""What follows from closures and speed restrictions, and from their ends."""

from collections.abc import Sequence

from maeder._hub.knowledge.closures import Span, as_ended
from maeder._hub.observing.observation import Moment, Observation
from maeder._hub.observing.past import assuming_time
from maeder._hub.reports import Closed, Ended, Lifted, Reopened, Report, Restricted
from maeder._hub.state.hub_state import HubState
from maeder._model.answers import Decision, Status
from maeder._model.clock import format_time, microseconds


def observe_closure(state: HubState, report: Closed, moment: Moment) -> Observation:
    closure, in_force = report.closure, as_ended(report.closure, report, state.closures.reopenings)
    state.learn(report)
    moment, part = (
        assuming_time(state, moment, microseconds(closure.observed_at)),
        state.index.parts.exact[closure.part],
    )
    during = [(max(microseconds(each.start), moment.now), microseconds(each.end)) for each in in_force]
    affected = (n for span in during if span[0] < span[1] for n in state.traffic.graph.trains_on(part, span))
    names = ", ".join(state.names.all[number] for number in dict.fromkeys(affected))
    reason = f"{closure.part} is closed {_in_words(state, closure)}, which affects {names or 'no train'}"
    cleared = frozenset(state.index.sharing_track(closure.part) if report.replans else ())
    return Observation(moment, Decision("closed", state.version, reason=reason), is_news=True, cleared_parts=cleared)


def observe_reopening(state: HubState, report: Reopened, moment: Moment) -> Observation:
    after = state.closures.after(report)
    later = _still_to_come(state, after.all, report, "closure")
    if set(after.all) != set(state.closures.all):
        reason = f"{report.part} is open from {format_time(report.at, state.calendar)}{later}"
        return _learnt(state, report, moment, "reopened", reason)
    status: Status = "ignored" if after.reopenings == state.closures.reopenings else "unchanged"
    return _learnt(state, report, moment, status, f"{report.part} is not closed{later}")


def observe_restriction(state: HubState, report: Restricted, moment: Moment) -> Observation:
    restriction, in_force = report.restriction, as_ended(report.restriction, report, state.closures.liftings)
    if in_force and in_force[0] in state.closures.restrictions:
        return _learnt(state, report, moment, "ignored", "duplicate: this restriction is already known")
    reason = f"{restriction.part} is limited to {3.6 * restriction.speed:.0f} km/h"
    if in_force != (restriction,):
        end = in_force[0].end if in_force else restriction.start
        reason += f" until {format_time(end, state.calendar)}, when that was lifted"
    return _learnt(state, report, moment, "unchanged", reason)


def observe_lifting(state: HubState, report: Lifted, moment: Moment) -> Observation:
    after = state.closures.after(report)
    later = _still_to_come(state, after.restrictions, report, "restriction")
    if set(after.restrictions) != set(state.closures.restrictions):
        return _learnt(state, report, moment, "unchanged", f"the speed restriction on {report.part} is lifted{later}")
    status: Status = "ignored" if after.liftings == state.closures.liftings else "unchanged"
    return _learnt(state, report, moment, status, f"{report.part} has no speed restriction in force{later}")


def _learnt(state: HubState, report: Report, moment: Moment, status: Status, reason: str) -> Observation:
    before = state.closures
    if status != "ignored":
        state.learn(report)
    freed = tuple(before.ends_lost_in(state.closures))
    return Observation(moment, Decision(status, state.version, reason=reason), is_news=True, freed_until=freed)


def _in_words(state: HubState, span: Span) -> str:
    return f"from {format_time(span.start, state.calendar)} until {format_time(span.end, state.calendar)}"


def _still_to_come(state: HubState, spans: Sequence[Span], report: Ended, what: str) -> str:
    """Names the part's next span, so that nobody takes it to have ended too."""
    later = [each for each in spans if each.part == report.part and each.start > report.at]
    if not later:
        return ""
    first = min(later, key=lambda each: each.start)
    start = format_time(first.start, state.calendar)
    return f"; its {what} {_in_words(state, first)} stands, and --from {start} withdraws that"
