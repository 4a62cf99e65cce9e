"""Reads small hubs as JSON, and prints the least cost of each, or null. It runs in a process of its own.

It states the rules of a hub for trains of one speed on a line, and knows nothing of maeder. The line is a row of
stages, each with parallel parts, and a train takes one part of each stage that it passes. Times are whole seconds.
"""

import json
import sys
from dataclasses import dataclass
from itertools import combinations, pairwise, product

from ortools.sat.python import cp_model

HORIZON = 10_000
ANNOUNCED_FROM, ANNOUNCEMENT_PRICE = 59, 60


@dataclass
class Stay:
    """One train at one stage. Times are those of its front."""

    train: dict
    takes: dict
    enter: cp_model.IntVar
    leave: cp_model.IntVar
    hosted: bool

    @property
    def cleared(self):
        return self.leave + self.train["passing"]

    def passages(self):
        """When it passes the western end and the eastern one."""
        return (self.enter, self.leave) if self.train["eastbound"] else (self.leave, self.enter)


class Line:
    def __init__(self, problem):
        self.problem, self.model, self.costs = problem, cp_model.CpModel(), []
        self.stays, self.departures, self.arrivals = {}, {}, {}
        for train in problem["trains"]:
            self.drive(train)
        for train in problem["trains"]:
            for k, movement in enumerate(train["movements"]):
                self.keep_time(train, k, movement)
                for connection in movement["connections"]:
                    self.connect(self.departures[train["name"], k], movement, connection)
            if train["host"]:
                self.couple(train)
        for ((_, stage), one), ((_, other_stage), other) in combinations(self.stays.items(), 2):
            if stage == other_stage and not (one.hosted or other.hosted):
                self.keep_apart(one, other)
        for closure, stay in product(problem["closures"], self.stays.values()):
            if closure["part"] in stay.takes and not stay.hosted:
                self.avoid(stay, closure)
        self.model.minimize(sum(self.costs))

    def time(self):
        return self.model.new_int_var(0, HORIZON, "")

    def flag(self):
        return self.model.new_bool_var("")

    def drive(self, train):
        name, stages, running = train["name"], train["stages"], self.problem["running"]
        times = [self.time() for _ in range(len(stages) + 1)]
        ends = []
        for (stage, parts), (enter, leave) in zip(stages, pairwise(times), strict=True):
            takes = {part: self.flag() for part in parts}
            self.model.add_exactly_one(takes.values())
            hosted = bool(train["host"]) and stage == train["shared_stage"]
            self.stays[name, stage] = Stay(train, takes, enter, leave, hosted)
            ends.append(self.time())
            for part, taken in takes.items():
                self.model.add(ends[-1] == enter + running[part]).only_enforce_if(taken)
                # A train can stand only on a part that is as long as itself.
                if running[part] < train["passing"]:
                    self.model.add(leave == ends[-1]).only_enforce_if(taken)
            if not (hosted and train["divides"]):
                self.model.add(leave >= ends[-1])
        for k, movement in enumerate(train["movements"]):
            self.departures[name, k] = times[movement["first"]]
            is_exit = movement["last"] == len(stages) - 1 and not self.stays[name, stages[-1][0]].hosted
            self.arrivals[name, k] = times[-1] if is_exit else ends[movement["last"]]

    def late(self, time, due):
        lateness = self.time()
        self.model.add(lateness >= time - due)
        return lateness

    def keep_time(self, train, k, movement):
        departure, arrival = self.departures[train["name"], k], self.arrivals[train["name"], k]
        self.model.add(departure >= movement["ready"])
        if k:
            self.model.add(departure >= self.arrivals[train["name"], k - 1] + movement["dwell"])
        self.costs.append(train["priority"] * self.late(arrival, movement["arrival"]))
        if (due := movement["departure"]) is not None:
            announced = self.flag()
            self.model.add(departure < max(due, movement["ready"]) + ANNOUNCED_FROM).only_enforce_if(~announced)
            self.costs += [train["priority"] * self.late(departure, due), ANNOUNCEMENT_PRICE * announced]

    def connect(self, departure, movement, connection):
        """Passengers who come after the longest wait are paid for, even if the train happens to be there still."""
        boarding, broken = self.arrivals[tuple(connection["feeder"])] + connection["change"], self.flag()
        self.model.add(departure >= boarding).only_enforce_if(~broken)
        self.model.add(boarding <= max(connection["latest"], movement["ready"])).only_enforce_if(~broken)
        self.costs.append(self.problem["price"] * broken)

    def couple(self, portion):
        name, (host, call), work = portion["name"], portion["host"], portion["movements"][0]["dwell"]
        own, theirs = self.stays[name, portion["shared_stage"]], self.stays[host, portion["shared_stage"]]
        for part, taken in own.takes.items():
            self.model.add(taken == theirs.takes[part])
        if portion["divides"]:
            self.model.add(own.leave >= self.arrivals[host, call] + work)
            self.model.add(theirs.leave >= own.cleared)
        else:
            self.model.add(own.enter >= self.arrivals[host, call])
            self.model.add(theirs.leave >= self.arrivals[name, 0] + work)

    def keep_apart(self, one, other):
        headway = self.problem["following" if one.train["eastbound"] == other.train["eastbound"] else "crossing"]
        goes_first = self.flag()
        for part in sorted(one.takes.keys() & other.takes.keys()):
            for first, second, chosen in (one, other, goes_first), (other, one, ~goes_first):
                both = [one.takes[part], other.takes[part], chosen]
                self.model.add(second.enter >= first.cleared).only_enforce_if(both)
                for earlier, later in zip(first.passages(), second.passages(), strict=True):
                    self.model.add(later >= earlier + first.train["passing"] + headway).only_enforce_if(both)

    def avoid(self, stay, closure):
        taken, is_before = stay.takes[closure["part"]], self.flag()
        self.model.add(stay.cleared <= closure["start"]).only_enforce_if(taken, is_before)
        self.model.add(stay.enter >= closure["end"]).only_enforce_if(taken, ~is_before)

    def follow(self, plans):
        """Leaves no choice, so that the same rules judge a given plan and say what it costs."""
        for (name, stage), stay in self.stays.items():
            part, enter, leave = plans[name][str(stage)]
            self.model.add(stay.takes.get(part, 0) == 1)
            for time, given in (stay.enter, enter), (stay.leave, leave):
                if given is not None:
                    self.model.add(time == given)


def least_cost(problem):
    line, solver = Line(problem), cp_model.CpSolver()
    if "plans" in problem:
        line.follow(problem["plans"])
    solver.parameters.num_workers = 1
    solver.parameters.linearization_level = 0
    status = solver.solve(line.model)
    assert status in (cp_model.OPTIMAL, cp_model.INFEASIBLE)
    return round(solver.objective_value) if status == cp_model.OPTIMAL else None


print(json.dumps([least_cost(problem) for problem in json.load(sys.stdin)]))
