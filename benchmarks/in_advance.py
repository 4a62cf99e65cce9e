"""Köln's real afternoon with decisions prepared in advance. `release.py` prints the figures."""

import os
import time
from dataclasses import dataclass, field

import psutil
from prometheus_client.parser import text_string_to_metric_families

import maeder
from koeln import afternoon, koeln, minutes_late, reports
from maeder._hub.deciding.decide import decide
from maeder._hub.deciding.resolve import EFFORT
from maeder._service.local_system import LocalSystem, read_metrics, throwaway_system

_LONGEST_PAUSE_SECONDS = 12


@dataclass
class Answers:
    first_reports: int = 0
    prepared: list[float] = field(default_factory=list)
    searched: list[float] = field(default_factory=list)
    """The seconds that each first report on a train took, by where its answer came from."""
    minutes: float = 0


def through_the_services(system: LocalSystem) -> Answers:
    """The planner gets the real time between two reports, but only up to a limit, so it has less than on the day."""
    answers, before = Answers(), -float("inf")
    with maeder.Client(system.grpc, timeout=600) as client:
        client.publish(koeln(), afternoon(), policy="least-delay")
        for delay in reports(afternoon()):
            if "planner" in system.processes:
                time.sleep(min(delay.observed_at - before, _LONGEST_PAUSE_SECONDS))
            before, began = delay.observed_at, time.perf_counter()
            source = client.report(delay).source
            if delay.movement == 0:
                answers.first_reports += 1
                (answers.prepared if source == "table" else answers.searched).append(time.perf_counter() - began)
        answers.minutes = minutes_late(client.view())
    return answers


def minutes_with_long_searches() -> float:
    hub = maeder.Hub(koeln(), afternoon(), policy="least-delay", engine="search")
    for delay in reports(afternoon()):
        if entry := decide(hub._state, delay, use_tables=False, effort=100 * EFFORT)[1]:
            hub._state.apply(entry)
    return minutes_late(hub.view())


def contingencies_a_second(planners: int) -> float:
    """Each planner has one core. The hub's now is in the middle of the afternoon, with about 40 trains to prepare."""
    names = [f"planner-{number}" for number in range(planners)]
    with throwaway_system(None, "gateway", *names) as system, maeder.Client(system.grpc, timeout=600) as client:
        for name, core in zip(names, sorted(os.sched_getaffinity(0)), strict=False):
            for thread in psutil.Process(system.processes[name].pid).threads():
                os.sched_setaffinity(thread.id, {core})
        client.publish(koeln(), afternoon(), policy="least-delay")
        delays = reports(afternoon())
        client.report(delays[len(delays) // 2])
        began, wanted = time.perf_counter(), None
        while wanted is None or _total(system, names, "maeder_contingencies_prepared_total") < wanted:
            wanted = _total(system, ["gateway"], "maeder_trains_due_soon") or None
            time.sleep(0.5)
        return wanted / (time.perf_counter() - began)


def _total(system: LocalSystem, names: list[str], metric: str) -> float:
    families = (
        f for name in names for f in text_string_to_metric_families(read_metrics(system.endpoints[name]["metrics"]))
    )
    return sum(sample.value for family in families for sample in family.samples if sample.name == metric)
