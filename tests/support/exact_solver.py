"""Reads DISPLIB problems as JSON, and prints the optimum of each, or null. It runs in a process of its own."""

import json
import sys
from itertools import combinations

from ortools.sat.python import cp_model

HORIZON = 400


def optimum(problem):
    """Each event has a time and a place in the list, as the format has."""
    model, trains = cp_model.CpModel(), problem["trains"]
    operations = [(i, j) for i, train in enumerate(trains) for j in range(len(train))]

    def moment():
        return model.new_int_var(0, HORIZON, ""), model.new_int_var(0, len(operations), "")

    taken = {each: model.new_bool_var("") for each in operations}
    starts, ends = ({each: moment() for each in operations} for _ in range(2))
    for i, train in enumerate(trains):
        arcs = {(j, k): model.new_bool_var("") for j, each in enumerate(train) for k in each["successors"]}
        for j, operation in enumerate(train):
            model.add(taken[i, j] == (sum(arc for (_, k), arc in arcs.items() if k == j) if j else 1))
            if operation["successors"]:
                model.add(taken[i, j] == sum(arcs[j, k] for k in operation["successors"]))
            bounds = operation.get("start_lb", 0), operation.get("start_ub", HORIZON)
            model.add_linear_constraint(starts[i, j][0], *bounds).only_enforce_if(taken[i, j])
            model.add(ends[i, j][0] >= starts[i, j][0] + operation.get("min_duration", 0)).only_enforce_if(taken[i, j])
            model.add(ends[i, j][1] > starts[i, j][1]).only_enforce_if(taken[i, j] if operation["successors"] else 0)
        for (j, k), arc in arcs.items():
            for end, start in zip(ends[i, j], starts[i, k], strict=True):
                model.add(end == start).only_enforce_if(arc)
    uses = [(each, use) for each in operations for use in trains[each[0]][each[1]].get("resources", [])]
    for (one, own), (other, theirs) in combinations(uses, 2):
        if one[0] != other[0] and own["resource"] == theirs["resource"]:
            goes_first = model.new_bool_var("")
            for first, second, use, chosen in (one, other, own, goes_first), (other, one, theirs, ~goes_first):
                both = [taken[one], taken[other], chosen]
                model.add(starts[second][0] >= ends[first][0] + use.get("release_time", 0)).only_enforce_if(both)
                model.add(starts[second][1] > ends[first][1]).only_enforce_if(both)
    for leader, follower, lag in problem.get("links", []):
        leader, follower = tuple(leader), tuple(follower)
        model.add(starts[follower][0] >= starts[leader][0] + lag).only_enforce_if(taken[leader], taken[follower])
    costs = []
    for term in problem["objective"]:
        at, cost, is_late = (term["train"], term["operation"]), model.new_int_var(0, 10**5, ""), model.new_bool_var("")
        beyond = starts[at][0] - term["threshold"]
        model.add(beyond < 0).only_enforce_if(~is_late, taken[at])
        model.add(cost >= term["coeff"] * beyond + term["increment"]).only_enforce_if(is_late)
        model.add(beyond >= 0).only_enforce_if(is_late)
        costs.append(cost)
    model.minimize(sum(costs))
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 1
    status = solver.solve(model)
    assert status in (cp_model.OPTIMAL, cp_model.INFEASIBLE)
    return round(solver.objective_value) if status == cp_model.OPTIMAL else None


print(json.dumps([optimum(problem) for problem in json.load(sys.stdin)]))
