"""Sixty Heerlen days through the real services, on a simulated clock that passes a clock change.

Each day is merged at noon of the day before. Run: python benchmarks/many_days.py [DAYS]
"""

import random
import statistics
import sys
import tempfile
import time
from dataclasses import replace
from datetime import date, timedelta
from functools import partial
from pathlib import Path

import psutil

import maeder
import real_hubs
from maeder._cli.output import columns
from maeder._service.local_system import LocalSystem
from restarts import outage

FIRST = date(2024, 9, 20)
DELAYS_A_DAY = 40
KEPT_DECISIONS = 500
PROCESSES = ("nats", "gateway", "builder", "planner")
GATEWAY = ("--keep-decisions", str(KEPT_DECISIONS))


def on_day(timetable: maeder.Timetable, number: int) -> maeder.Timetable:
    return replace(timetable, calendar=maeder.Calendar(FIRST + timedelta(number), "Europe/Amsterdam"))


def delays(timetable: maeder.Timetable) -> list[tuple[float, maeder.Delay]]:
    """The same on every day, so that days compare. The last makes the last train leave after midnight."""
    dice, calendar = random.Random(1), timetable.calendar
    *trains, last = sorted(timetable.trains, key=lambda train: train.movements[-1].start)
    late = [(train, 0, dice.randrange(30, 300)) for train in dice.sample(trains, DELAYS_A_DAY - 1)]
    late.append((last, len(last.movements) - 1, max(60, 86_400 + 600 - last.movements[-1].start)))
    events = []
    for train, movement, delay in late:
        known = train.movements[movement].start - 60
        observed = calendar.datetime_at(known).isoformat()
        events.append((known, maeder.Delay(train.name, movement=movement, delay=delay, observed_at=observed)))
    return sorted(events, key=lambda pair: pair[0])


def run_day(client: maeder.Client, layout: maeder.Layout, timetable: maeder.Timetable, number: int) -> list[float]:
    """The median milliseconds to the reply and from there to current tables, and the merge's."""
    replies, tables, merge = [], [], None
    for known, event in delays(on_day(timetable, number)):
        if merge is None and known > 12 * 3600:
            began = time.perf_counter()
            client.publish(layout, on_day(timetable, number + 1), merge=True)
            merge = time.perf_counter() - began
        client.preview(event, wait_for_tables=True)
        began = time.perf_counter()
        decision = client.report(event)
        replied = time.perf_counter()
        client.preview(event, wait_for_tables=True)
        replies.append(replied - began)
        tables.append(time.perf_counter() - replied)
        run = f"{event.train}@{FIRST + timedelta(number)}" if number else event.train
        if decision.train != run or decision.status == "ignored":
            sys.exit(f"{event} was {decision.status} for {decision.train}, but is about {run}")
    return [1000 * statistics.median(replies), 1000 * statistics.median(tables), 1000 * merge]


def main(days: int) -> None:
    layout, timetable = real_hubs.load("heerlen", "day")
    shown = {}
    with tempfile.TemporaryDirectory() as folder, LocalSystem(Path(folder)) as system:
        system.start("builder", "planner")
        start_gateway = partial(system.start, "gateway", arguments=GATEWAY)
        start_gateway()
        with maeder.Client(system.grpc) as client:
            client.publish(layout, on_day(timetable, 0), policy="least-delay")
            for number in range(days):
                times = run_day(client, layout, timetable, number)
                if number + 1 in (2, 3, days // 2, days):
                    memory = [psutil.Process(system.processes[name].pid).memory_info().rss / 1e6 for name in PROCESSES]
                    disk = sum(file.stat().st_size for file in Path(folder).rglob("*") if file.is_file()) / 1e6
                    view = client.view()
                    restart = partial(outage, system, client, "gateway", start_gateway, view.plans[-1].train)
                    shown[number + 1] = [
                        len(view.plans),
                        sum(memory),
                        *memory,
                        *times,
                        min(restart() for _ in range(3)),
                        disk,
                    ]
    rows = [[str(day), *(f"{value:.1f}" for value in values)] for day, values in shown.items()]
    rows.append([f"{days} / 2", *(f"{last / second:.2f}" for last, second in zip(shown[days], shown[2], strict=True))])
    header = ["day", "trains", "memory MB", *PROCESSES, "reply ms", "to tables ms", "merge ms", "restart s", "disk MB"]
    print("\n".join(columns(header, rows)))


if __name__ == "__main__":
    real_hubs.require()
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 60)
