"""Times every command and every kind of event through each interface, on a small, a dense and a long hub.

`speed.py` has rows for `layout`, `timetable` and `solve`. It leaves out `example`, and the commands that run until they
are stopped: `demo`, `up`, `view` and `gtfs`.
"""

import json
import shlex
import subprocess
import sys
import tempfile
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

import maeder
import real_hubs
from maeder._bench.samples import timed
from maeder._cli.output import columns
from maeder._formats.events.event_json import event_json
from maeder._formats.timetable.timetable_json import timetable_json
from maeder._hub.events import Tick
from maeder._hub.events.kinds import KINDS, kind_of
from maeder._service.local_system import LocalSystem, throwaway_system
from speed_inputs import FOLDER, extra_train, heerlen, run

_TRIES = 3
_SHOWN_AS = {"other": "with", "start": "from", "end": "until", "observed_at": "observed-at"}
Times = dict[tuple[str, str], float]
"""By what is asked and through which interface."""


class _Files(NamedTuple):
    layout: Path
    timetable: Path


def _hubs(folder: Path) -> dict[str, _Files]:
    run("example", folder)
    (folder / "ten.json").write_text(json.dumps(timetable_json(heerlen(10)[1])))
    return {
        "bundled": _Files(folder / "station" / "layout.json", folder / "station" / "timetable.json"),
        "Köln": _Files(FOLDER / "koeln-layout.json", FOLDER / "koeln.json"),
        "ten days": _Files(real_hubs.SHARED / "data" / "heerlen" / "layout.json", folder / "ten.json"),
    }


def _events(hub: maeder.Hub, train: maeder.Train, other: maeder.Train) -> Iterator[tuple[maeder.Event, bool]]:
    """One of each kind, and whether it is committed. Each of those is followed by the event that takes it back."""
    inward, elsewhere = hub.route(train.name).movements[0], hub.route(other.name).movements[0].steps[-1].part
    first, platform, at = inward.steps[0], inward.steps[-1].part, inward.departure - 600
    delay, name = maeder.Delay(train.name, movement=0, delay=240, observed_at=at), train.name
    closure = maeder.Close(platform, start=at + 300, end=at + 2100, observed_at=at + 3)
    yield from (
        (each, False)
        for each in (
            delay,
            maeder.Halt(name, track=platform, until=inward.arrival + 600, observed_at=inward.arrival + 1),
            maeder.Position(name, part=first.part, observed_at=first.at + 20),
            maeder.Platform(name, track=elsewhere, observed_at=at),
            maeder.Swap(name, other=other.name, observed_at=at),
            maeder.Drop(name, observed_at=at),
            maeder.Gone(name, observed_at=inward.arrival + 1),
            maeder.Book(extra_train(train, "booked"), observed_at=at),
            maeder.Batch((replace(delay, observed_at=None), replace(closure, observed_at=None)), observed_at=at),
            maeder.Improve(observed_at=at),
            Tick(observed_at=at),
        )
    )
    yield from (
        (each, True)
        for each in (
            maeder.Cancel(name, observed_at=at + 1),
            maeder.Reinstate(name, observed_at=at + 2),
            closure,
            maeder.Reopen(platform, start=closure.start, observed_at=at + 4),
            maeder.Restrict(platform, speed=5, observed_at=at + 5),
            maeder.Lift(platform, observed_at=at + 6),
        )
    )
    yield maeder.Undo(version=hub.version, observed_at=at + 7), False


def _extra_options(train: maeder.Train) -> list[object]:
    way = train.movements[0]
    return [
        "--length",
        train.length,
        "--speed",
        train.speed,
        "--from",
        way.origin,
        "--to",
        way.goal,
        "--start",
        way.start,
    ]


def _command(event: maeder.Event) -> list[object] | None:
    if isinstance(event, Tick):
        return None
    if isinstance(event, maeder.Batch):
        lines = (shlex.join(map(str, _command(each)[:-1])) for each in event.events)
        return ["whatif", *lines, f"--observed-at={event.observed_at}"]
    if isinstance(event, maeder.Book):
        return ["book", event.train.name, *_extra_options(event.train), "--preview"]
    given = {key: value for key, value in event_json(event).items() if key not in ("type", "replan")}
    subject = [given.pop(key) for key in [key for key in ("train", "part", "version") if key in given][:1]]
    options = (f"--{_SHOWN_AS.get(key, key)}={value}" for key, value in given.items())
    return [kind_of(event).name, *subject, *options, "--preview"]


def _is_refused(hub: maeder.Hub | maeder.Client, event: maeder.Event) -> bool:
    """A refusal is an answer too. These hubs have no connection to drop, for example."""
    with suppress(maeder.InputError):
        hub.preview(event)
        return False
    return True


def _seconds(*line: object, is_refused: bool = False) -> float:
    took, done = timed(partial(subprocess.run, [sys.executable, "-m", "maeder", *map(str, line)], capture_output=True))
    if done.returncode != 2 * is_refused:
        sys.exit(f"maeder {line[0]}: {done.stderr.decode()}")
    return took


def _survey(files: _Files, system: LocalSystem, folder: Path) -> Times:
    layout = maeder.read_layout(files.layout)
    timetable, times = maeder.read_timetable(files.timetable, layout), {}
    times["publish", "library"], hub = timed(partial(maeder.Hub, layout, timetable))
    callers = [each for each in timetable.trains[:150] if len(each.movements) > 1]
    train, other = callers[len(callers) // 2 :][:2]
    extra, server, broker = extra_train(train, "extra"), f"--server={system.grpc}", f"--nats={system.broker.urls}"
    times["publish", "command"] = _seconds("publish", *files, server)
    with maeder.Client(system.grpc, timeout=600) as client:
        times["publish", "gRPC"] = timed(partial(client.publish, layout, timetable))[0]
        client.preview(maeder.Delay(train.name, movement=0, delay=7000), wait_for_tables=True)
        both = {"library": hub, "gRPC": client}
        for event, commits in _events(hub, train, other):
            for interface, each in both.items():
                times[kind_of(event).name, interface] = min(
                    timed(partial(_is_refused, each, event))[0] for _ in range(_TRIES)
                )
            if line := _command(event):
                times[kind_of(event).name, "command"] = _seconds(*line, server, is_refused=_is_refused(client, event))
            for each in both.values() if commits else ():
                each.report(event)
        assert KINDS.keys() <= {what for what, _ in times}, "each kind of event is timed"
        # What is read is timed once, as the second answer may have been kept.
        reads = {
            "route": ([train.name], ["show", "--train", train.name]),
            "view": ([], ["show"]),
            "table": ([train.name, 0], ["table", "--train", other.name, "--movement", 0]),
            "slack": ([], ["slack"]),
            "punctuality": ([], ["punctuality"]),
            "windows": ([extra], ["windows", *_extra_options(extra)]),
        }
        for what, (arguments, line) in reads.items():
            for interface, each in both.items():
                times[what, interface] = timed(partial(getattr(each, what), *arguments))[0]
            times[what, "command"] = _seconds(*line, server)
        for interface, each in both.items():
            each.report(maeder.Delay(other.name, movement=0, delay=60))
            times["view after a commit", interface] = timed(each.view)[0]
        times["decisions", "gRPC"] = timed(lambda: list(client.decisions(0, follow=False)))[0]
        more = [replace(timetable, trains=(extra_train(train, f"merged-{k}"),), routes=()) for k in range(2)]
        times["merge", "library"] = timed(partial(hub.merge, more[0]))[0]
        times["merge", "gRPC"] = timed(partial(client.publish, layout, more[0], merge=True))[0]
    (folder / "more.json").write_text(json.dumps(timetable_json(more[1])))
    (folder / "delay.jsonl").write_text(json.dumps({"train": train.name, "movement": 0, "delay": 240}))
    with (folder / "plan.json").open("w") as plan:
        command = [sys.executable, "-m", "maeder", "plan", *files, "--json"]
        times["plan", "command"] = timed(
            partial(subprocess.run, command, stdout=plan, stderr=subprocess.DEVNULL, check=True)
        )[0]
    for what, *line in (
        ("merge", "publish", files.layout, folder / "more.json", "--merge", server),
        ("decisions", "decisions", server),
        ("plot", "plot", "-o", folder / "plot.svg", server),
        ("export", "export", folder / "hub.maeder", broker),
        ("import", "import", folder / "hub.maeder", "--hub=copy", broker),
        ("delete", "delete", "copy", "--yes", broker),
        ("check", "check", *files, folder / "plan.json"),
        ("replay", "replay", *files, folder / "delay.jsonl"),
        ("simulate", "simulate", *files, "--days=1"),
        ("bench", "bench", *files, "--delays=10"),
        ("generate", "generate", files.layout, "--trains=20", "-o", folder / "generated.json"),
    ):
        times[what, "command"] = _seconds(*line)
    (folder / "hub.maeder").unlink()
    return times


def survey() -> list[str]:
    """A table, with the row that grows most first. Each hub has the default policy, and a planner at work."""
    found = defaultdict(list)
    with tempfile.TemporaryDirectory() as folder:
        for files in (hubs := _hubs(Path(folder))).values():
            with throwaway_system() as system:
                for row, took in _survey(files, system, Path(folder)).items():
                    found[row].append(took)
    growth = {row: max(times) / times[0] for row, times in found.items()}
    rows = [
        [*row, *(f"{1000 * took:.1f}" for took in found[row]), f"{growth[row]:.1f}x"]
        for row in sorted(found, key=lambda row: -growth[row])
    ]
    return columns(["what", "through", *(f"{name}, ms" for name in hubs), "growth"], rows)
