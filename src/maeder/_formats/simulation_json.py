"""The outcome of simulated days as JSON. Durations are seconds."""

from dataclasses import asdict
from typing import Any

from maeder._formats.plans.punctuality_files import MINUTES
from maeder._simulation.outcomes import WAYS, Comparison, Day, Run, Way, share_within


def comparison_json(comparison: Comparison) -> dict[str, Any]:
    answers = comparison.answers
    return {
        "days_compared": len(comparison.compared),
        **{way: _totals(comparison, way) for way in WAYS},
        "reports": answers.reports,
        "refused_reports": len(answers.refusals),
        "conflicts": answers.conflicts,
        "route_changes": answers.route_changes,
        "days": list(map(_day, comparison.days)),
    }


def _totals(comparison: Comparison, way: Way) -> dict[str, Any]:
    return {
        "time_lost": comparison.time_lost(way),
        "within_minutes": {str(minutes): comparison.share_within(way, 60 * minutes) for minutes in MINUTES},
        "stuck_days": comparison.stuck_days(way),
    }


def _day(day: Day) -> dict[str, Any]:
    return {"day": day.number, **{way: _run(day.runs[way]) for way in WAYS}, **asdict(day.answers)}


def _run(run: Run) -> dict[str, Any]:
    return {
        "time_lost": run.time_lost,
        "within_minutes": {str(minutes): share_within(run.lateness, 60 * minutes) for minutes in MINUTES},
        "stuck": run.standstill and run.standstill._asdict(),
    }
