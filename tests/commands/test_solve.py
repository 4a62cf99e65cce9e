"""`maeder solve`."""

import gzip
import json
import signal
import subprocess
import sys

import pytest

from support.job_shops import judged_cost, railway_line
from support.systems import command


def cost_in(path, problem):
    solution = json.loads(path.read_text())
    assert judged_cost(problem, [tuple(event.values()) for event in solution["events"]]) == solution["objective_value"]
    return solution["objective_value"]


def test_it_writes_a_solution_of_a_compressed_problem_and_gives_its_bound(tmp_path):
    problem, given, output = railway_line(3, trains=6), tmp_path / "problem.json.gz", tmp_path / "solution.json"
    given.write_bytes(gzip.compress(json.dumps(problem).encode()))
    report = json.loads(command("solve", given, "--seconds", "0.5", "-o", output, "--json").stdout)
    assert report["lower_bound"] <= report["objective_value"] == cost_in(output, problem)


def test_ctrl_c_writes_the_best_so_far(tmp_path):
    problem, given, output = railway_line(3, trains=30), tmp_path / "problem.json", tmp_path / "solution.json"
    given.write_text(json.dumps(problem))
    arguments = [sys.executable, "-m", "maeder", "solve", given, "--seconds", "1000", "-o", output]
    with subprocess.Popen(arguments, stderr=subprocess.PIPE, stdout=subprocess.DEVNULL, text=True) as solving:
        told = int(solving.stderr.readline().split()[-1])
        solving.send_signal(signal.SIGINT)
        assert solving.wait() == 0
    assert cost_in(output, problem) <= told


def test_two_trains_that_would_have_to_swap_places_have_no_solution(tmp_path):
    def train(*tracks):
        first, second = ({"resources": [{"resource": name}], "successors": [n + 1]} for n, name in enumerate(tracks))
        return [first | {"start_ub": 0, "min_duration": 1}, second, {}]

    given, output = tmp_path / "problem.json", tmp_path / "solution.json"
    given.write_text(json.dumps({"trains": [train("a", "b"), train("b", "a")], "objective": []}))
    result = command("solve", given, "--seconds", "0.3", "-o", output)
    assert (result.returncode, "no solution" in result.stderr, output.exists()) == (1, True, False)


@pytest.mark.parametrize(
    ("operation", "cause"),
    [
        ({"successors": [0]}, "trains[0][0]: the successor 0 is not a later operation"),
        ({"successors": []}, "trains[0][1]: no operation leads to it"),
        ({"successors": [1], "start_lb": -1}, "trains[0][0].start_lb: must be greater than or equal to 0, not -1"),
        ({"successors": [1], "startub": 4}, "trains[0][0].startub: is not a known field"),
        ({"successors": [1], "min_duration": 10**30}, "are more than the limit"),
    ],
)
def test_a_malformed_problem_is_refused_with_its_place(tmp_path, operation, cause):
    given = tmp_path / "problem.json"
    given.write_text(json.dumps({"trains": [[operation, {}]], "objective": []}))
    result = command("solve", given, "-o", tmp_path / "solution.json")
    assert (result.returncode, f"{given}: " in result.stderr, cause in result.stderr) == (2, True, True), result.stderr
