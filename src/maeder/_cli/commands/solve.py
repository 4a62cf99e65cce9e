"""Solves a DISPLIB problem."""

import sys
import time
from concurrent.futures import ThreadPoolExecutor, wait
from pathlib import Path

import click

from maeder import _core
from maeder._cli import options
from maeder._cli.cores import cores
from maeder._cli.output import note, say, say_json
from maeder._formats.displib import read_problem, solution_json
from maeder._formats.whole_files import require_not_an_input, require_writable, write_whole
from maeder._model import limits
from maeder._model.errors import InputError

_MOST_THREADS = 256


@options.command("solve problem.json --seconds 5 -o solution.json")
@click.argument("problem")
@click.option("--seconds", type=float, default=30, show_default=True, help="How long it may take, with the reading.")
@click.option("-o", "--output", required=True, type=click.Path(dir_okay=False, path_type=Path), help="The solution.")
@options.seed_option
@click.option("--threads", type=click.IntRange(1, _MOST_THREADS), metavar="N", help="[default: one for each core]")
@options.json_option
def solve(problem: str, seconds: float, output: Path, seed: int, threads: int | None, as_json: bool) -> None:
    """Solve a train dispatching PROBLEM in the format of DISPLIB. Ctrl-C writes the best solution so far."""
    began = time.monotonic()
    if not 0 < seconds <= limits.LONGEST_SECONDS:
        raise InputError(f"--seconds must be above 0 and at most {limits.LONGEST_SECONDS:g}, not {seconds}")
    require_not_an_input(output, problem)
    require_writable(output)
    search = _core.DisplibSearch(read_problem(problem), [], seed % 2**64, threads or min(_MOST_THREADS, cores()))
    _run(search, began, seconds)
    cost, bound, took = search.cost, search.lower_bound, time.monotonic() - began
    if cost is None or bound is None:
        note(f"{problem}: " + ("has no solution" if bound is None else f"no solution was found in {took:.1f} s"))
        sys.exit(1)
    write_whole(output, solution_json(cost, search.events()).encode())
    if as_json:
        moves = {name: {"tried": tried, "improved": improved} for name, (tried, improved) in search.moves().items()}
        say_json({"objective_value": cost, "lower_bound": bound, "seconds": round(took, 3), "moves": moves})
    else:
        verdict = "which is the best possible" if cost == bound else f"and no solution costs less than {bound}"
        say(f"Wrote {output} after {took:.1f} s. It costs {cost}, {verdict}.")


def _run(search: _core.DisplibSearch, began: float, seconds: float) -> None:
    """The search has a thread of its own, so that this one can tell of its progress and hear Ctrl-C."""
    with ThreadPoolExecutor(1) as pool:
        running, told = pool.submit(search.run, max(0.05, began + seconds - time.monotonic())), None
        while not running.done():
            try:
                wait([running], timeout=1)
                if (cost := search.cost) != told:
                    note(f"{time.monotonic() - began:5.1f} s: cost {(told := cost)}")
            except KeyboardInterrupt:
                search.stop()
        running.result()
