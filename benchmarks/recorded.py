"""Shows whether this checkout decides as another commit does: both record seeded days, and the records are compared.

Run: python benchmarks/recorded.py COMMIT [--seeds N]
"""

import argparse
import difflib
import json
import random
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import product
from pathlib import Path

import koeln
import maeder
import real_hubs
import speed_inputs
from builds import REPOSITORY, python_of
from maeder._hub.deciding.decide import decide
from maeder._model.policy import POLICIES
from maeder._wire import storage
from maeder._wire.answers import encode_decision

sys.path.append(str(REPOSITORY / "tests"))
from support.linked_sheets import linked_day
from support.random_events import events_of_every_kind, steps_of
from support.random_hubs import random_hub, with_connections

_EFFORT = 200_000
_SHOWN = 3


def _desk_events(hub: maeder.Hub, rng: random.Random, start: float, pace: float) -> Iterator[maeder.Event]:
    """In order of time, with the kinds that only a dispatcher sends among them."""
    view, now = hub.view(), start
    names = [train.name for train in view.timetable.trains]
    for _ in range(25):
        now += pace * rng.randrange(12)
        name, part, span = rng.choice(names), rng.choice(view.layout.parts).name, pace * rng.randrange(5, 60)
        near = min(steps_of(hub.route(name)), key=lambda step: abs(step[2] - now), default=(None, part))[1]
        delay = maeder.Delay(name, movement=rng.randrange(2), delay=span)
        closure = maeder.Close(part, start=now + span, end=now + 2 * span)
        events = [
            *[delay, maeder.Position(name, part=near), maeder.Undo(version=max(1, hub.version - rng.randrange(4)))] * 3,
            *[maeder.Halt(name, track=near, until=now + span), maeder.Platform(name, track=part), closure],
            *[maeder.Cancel(name), maeder.Reinstate(name), maeder.Gone(name), maeder.Reopen(part), maeder.Improve()],
            *[maeder.Swap(name, other=rng.choice(names)), maeder.Drop(name), maeder.Batch((closure, delay))],
            *[maeder.Restrict(near, speed=0.6 * pace), maeder.Lift(near)],
        ]
        yield replace(rng.choice(events), observed_at=now)


def _days(seeds: int, folder: Path) -> Iterator[tuple[str, maeder.Hub, Iterable[maeder.Event]]]:
    linked = linked_day(folder, hours=1)
    for seed, policy in product(range(seeds), POLICIES):
        layout, timetable = random_hub(seed, trains=6, driven=seed % 2 == 0, sections=seed % 4 == 3)
        small = layout, with_connections(timetable) if seed % 3 == 0 else timetable
        hub = maeder.Hub(*small, policy=policy)
        yield f"any order, {policy}, seed {seed}", hub, events_of_every_kind(hub, layout, seed, 25)
        hub = maeder.Hub(*small, policy=policy)
        yield f"desk, {policy}, seed {seed}", hub, _desk_events(hub, random.Random(seed), 0, 1)
        if seed % 4 == 0:
            hub = maeder.Hub(*linked, policy=policy)
            yield f"links, {policy}, seed {seed}", hub, _desk_events(hub, random.Random(seed), 7 * 3600, 15)
    if koeln.STATIONS.is_dir():
        for policy in POLICIES:
            layout, timetable, routes = real_hubs.driven("heerlen")
            hub, start = maeder.Hub(layout, timetable, routes=routes, policy=policy), timetable.trains[0].movements[0]
            yield f"Heerlen, {policy}", hub, _desk_events(hub, random.Random(0), start.start, 15)
            layout, afternoon = speed_inputs.koeln()
            yield f"Köln, {policy}", maeder.Hub(layout, afternoon, policy=policy), koeln.reports(afternoon)[:60]


def _stored(hub: maeder.Hub, event: maeder.Event, use_tables: bool) -> str:
    """The decision and what it changes, as the ledger has them."""
    state = hub._state
    if use_tables:
        state.update_tables()
    try:
        decision, entry = decide(state, event, use_tables, effort=_EFFORT)
    except maeder.MaederError as error:
        return f"refused: {error}"
    message = storage.pb.LedgerEntry()
    encode_decision(decision, message.decision, None)
    if entry is not None:
        entry.records = {n: each for n, each in sorted(entry.records.items()) if [each] != state.records[n : n + 1]}
        whole = storage.encode_entry(entry)
        message.records.extend(whole.records)
        for part in "closures", "clock", "booked":
            getattr(message, part).CopyFrom(getattr(whole, part))
        state.apply(entry)
    return str(message)


def record(seeds: int, file: Path) -> None:
    warnings.simplefilter("ignore")
    days = {
        name: [f"{event!r}\n{_stored(hub, event, name.startswith('any'))}" for event in events]
        for name, hub, events in _days(seeds, file.parent)
    }
    file.write_text(json.dumps(days))


def compare(theirs: dict[str, list[str]], ours: dict[str, list[str]]) -> int:
    """A day goes its own way after its first difference, so only that one counts."""
    pairs = {name: list(zip(theirs[name], ours[name], strict=True)) for name in ours}
    firsts = {name: next((k for k, (a, b) in enumerate(own) if a != b), None) for name, own in pairs.items()}
    differing = {name: first for name, first in firsts.items() if first is not None}
    for shown, (name, first) in enumerate(differing.items()):
        before, after = (each.splitlines() for each in pairs[name][first])
        print(f"{name}, event {first + 1}: {after[0]}")
        if shown < _SHOWN:
            print(*list(difflib.unified_diff(before, after, lineterm=""))[2:30], sep="\n")
    print(f"{len(ours) - len(differing)} of {len(ours)} days are the same; {sum(map(len, ours.values()))} events")
    return int(bool(differing))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("commit")
    parser.add_argument("--seeds", type=int, default=60)
    parser.add_argument("--record", type=Path, help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.record:
        record(options.seeds, options.record)
        return 0
    if koeln.STATIONS.is_dir():
        speed_inputs.make(python_of(options.commit))
    with tempfile.TemporaryDirectory() as theirs, tempfile.TemporaryDirectory() as ours:
        files = {python_of(options.commit): Path(theirs, "days.json"), sys.executable: Path(ours, "days.json")}
        runs = [subprocess.Popen([python, *sys.argv, "--record", file]) for python, file in files.items()]
        if [run.wait() for run in runs] != [0, 0]:
            return 2
        return compare(*(json.loads(file.read_text()) for file in files.values()))


if __name__ == "__main__":
    sys.exit(main())
