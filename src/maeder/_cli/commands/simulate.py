"""Drives days of imperfect trains through a hub in files, with and without its advice."""

from collections.abc import Iterator
from pathlib import Path

import click

from maeder._cli import options
from maeder._cli.cores import cores
from maeder._cli.files import Files, file_options
from maeder._cli.output import columns, counting, note, picture_format, say, say_json
from maeder._formats.plans.punctuality_files import MINUTES
from maeder._formats.simulation_json import comparison_json
from maeder._formats.whole_files import require_writable, write_whole
from maeder._model.clock import Calendar, format_duration, format_time, parse_duration
from maeder._model.errors import InputError
from maeder._model.policy import Policy
from maeder._simulation.outcomes import WAYS, Comparison
from maeder._simulation.troubles import Conditions
from maeder._simulation.workers import Experiment, simulate_days

_MOST_DAYS = 10_000
_LONGEST_MEAN_DELAY = 3600
_MOST_NAMED = 5


def _mean_delay_in(context: click.Context, parameter: click.Parameter, text: str) -> float:
    try:
        seconds = parse_duration(text)
    except InputError as error:
        raise click.BadParameter(str(error)) from None
    if not 0 <= seconds <= _LONGEST_MEAN_DELAY:
        raise click.BadParameter(f"it must be from 0 to {format_duration(_LONGEST_MEAN_DELAY)}")
    return seconds


@options.command("simulate station/layout.json station/timetable.json --days 20 -o days.svg")
@file_options()
@click.option("--days", type=click.IntRange(1, _MOST_DAYS), default=10, show_default=True, metavar="N")
@options.seed_option
@click.option(
    "--mean-delay",
    default="4m",
    show_default=True,
    metavar="DURATION",
    callback=_mean_delay_in,
    help="Of the one train in three that comes late.",
)
@click.option(
    "--drivers",
    type=click.Choice(["imperfect", "perfect"]),
    default="imperfect",
    show_default=True,
    help="Perfect ones drive flat out and never overstay.",
)
@options.hub_policy_option
@click.option("-o", "--output", type=click.Path(dir_okay=False, path_type=Path), help="A chart, as .svg or .png.")
@options.json_option
def simulate(
    files: Files,
    days: int,
    seed: int,
    mean_delay: float,
    drivers: str,
    policy: Policy,
    output: Path | None,
    as_json: bool,
) -> None:
    """Drive imperfect trains with random delays through the timetable, with and without the hub's advice.

    Without advice, trains keep their published routes and go first come, first served. The days run on all cores.
    """
    file_format = picture_format(output) if output else ""
    if output:
        require_writable(output)
    if not (trains := len(files.timetable.trains)):
        raise InputError("the timetable has no trains to simulate")
    # Routing here tells of bad input once, and spares each day the search.
    routes = files.hub(policy=policy, engine="search").view().plans
    conditions = Conditions(seed, mean_delay, drivers == "perfect")
    with counting(f"Simulating {_counted(days, 'day')}") as progress:
        experiment = Experiment(files.layout, files.timetable, routes, policy, conditions)
        comparison = simulate_days(experiment, days, cores(), progress)
    if output:
        from maeder._pictures import canvas, simulation  # matplotlib is slow to import

        write_whole(output, canvas.render(simulation.draw(comparison), file_format))
        note(f"wrote {output}")
    if as_json:
        settings = {"trains": trains, "seed": seed, "mean_delay": mean_delay, "drivers": drivers, "policy": policy}
        say_json(settings | comparison_json(comparison))
    else:
        say(f"{_counted(days, 'day')} of {_counted(trains, 'train')}, with {drivers} drivers and seed {seed}.")
        say(_in_words(comparison, files.timetable.calendar))


def _counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"


def _in_words(comparison: Comparison, calendar: Calendar | None) -> Iterator[str]:
    lost = map(comparison.time_lost, WAYS)
    rows = [["Time lost to other trains, a day", *("-" if each is None else format_duration(each) for each in lost)]]
    for minutes in MINUTES:
        shares = (comparison.share_within(way, 60 * minutes) for way in WAYS)
        rows.append([f"Trains within {minutes} min", *("-" if each is None else f"{each:.1%}" for each in shares)])
    rows.append(["Days that got stuck", *(str(comparison.stuck_days(way)) for way in WAYS)])
    yield from columns(["", *(way.replace("_", " ") for way in WAYS)], rows)
    answers = comparison.answers
    reports, conflicts = _counted(answers.reports, "report"), _counted(answers.conflicts, "conflict")
    yield (
        f"In all, the hub got {reports} and refused {len(answers.refusals)}. "
        f"It listed {conflicts} and made {_counted(answers.route_changes, 'route change')}."
    )
    if answers.refusals:
        yield f"The first refusal: {answers.refusals[0]}"
    if left_out := len(comparison.days) - len(comparison.compared):
        yield f"Time lost and punctuality leave out {_counted(left_out, 'day')} that got stuck, in both columns."
    stuck = [(day.number, way, run.standstill) for day in comparison.days for way, run in day.runs.items()]
    for number, way, (since, trains) in [(n, way, still) for n, way, still in stuck if still][:_MOST_NAMED]:
        named = ", ".join(trains[:_MOST_NAMED]) + (" and others" if len(trains) > _MOST_NAMED else "")
        yield f"Day {number} got stuck {way.replace('_', ' ')} at {format_time(since, calendar)}: {named}."
