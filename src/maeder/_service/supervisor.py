"""Keeps a local system running with nobody watching."""

import json
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import NoReturn

from maeder._formats.whole_files import write_whole
from maeder._model.errors import MaederError
from maeder._service.local_system import SERVICES, LocalSystem
from maeder._service.log_rotation import rotate_if_full

_FIRST_PAUSE = 0.5
_LONGEST_PAUSE = 30.0
_STEADY_SECONDS = 60.0
_RETRY_SECONDS = 10.0


@dataclass(slots=True)
class _Run:
    """One start of a process."""

    started: float
    pause: float = 0.0
    """What was waited before it, or once it has ended, what is waited after it."""
    restart_at: float | None = None


class Supervisor:
    """Restarts what has ended, rotates the logs and keeps a file of endpoints current.

    It never waits for a process, so one that cannot start holds up no other.
    """

    def __init__(self, system: LocalSystem, endpoints_file: Path, tell: Callable[[str], None]) -> None:
        self._system, self._endpoints_file, self._tell = system, endpoints_file, tell
        self._runs = {name: _Run(time.monotonic()) for name in system.processes}
        self._written = b""
        self._retry_at: dict[str, float] = {}

    @property
    def addresses(self) -> dict[str, str]:
        system = self._system
        return {"grpc": system.grpc, "nats": system.broker.shown, "page": system.endpoints["page"]["url"]}

    def write_endpoints(self) -> None:
        metrics = {name: self._system.endpoints[name]["metrics"] for name in SERVICES}
        pids = {name: process.pid for name, process in self._system.processes.items()}
        content = json.dumps(self.addresses | {"metrics": metrics, "pids": pids}, indent=2).encode()
        if content != self._written or not self._endpoints_file.exists():
            write_whole(self._endpoints_file, content)
            self._written = content

    def run(self) -> NoReturn:
        while True:
            time.sleep(0.1)
            self.look(time.monotonic())

    def look(self, now: float) -> None:
        for name in self._runs:
            self._attempt(f"restart {name}", partial(self._keep_alive, name, now), now)
            self._attempt(f"rotate the log of {name}", partial(rotate_if_full, self._system.log_of(name)), now)
        self._attempt("update the endpoints", self.write_endpoints, now)

    def _keep_alive(self, name: str, now: float) -> None:
        run, status = self._runs[name], self._system.processes[name].poll()
        if status is None:
            return
        if run.restart_at is None:
            steady = now - run.started >= _STEADY_SECONDS
            run.pause = _FIRST_PAUSE if steady or not run.pause else min(2 * run.pause, _LONGEST_PAUSE)
            run.restart_at = now + run.pause
            self._note(f"{name} has ended ({status}) and restarts in {run.pause:g} s; see {self._system.log_of(name)}")
        elif now >= run.restart_at:
            self._system.relaunch(name)
            self._runs[name] = _Run(now, run.pause)

    def _attempt(self, what: str, work: Callable[[], None], now: float) -> None:
        """A full disk or a lack of memory must not end the processes that still run."""
        if now < self._retry_at.get(what, now):
            return
        try:
            work()
        except (OSError, MaederError) as error:
            self._retry_at[what] = now + _RETRY_SECONDS
            self._note(f"could not {what}, and will try again in {_RETRY_SECONDS:g} s: {error}")

    def _note(self, message: str) -> None:
        with suppress(OSError):  # the terminal may be long gone
            self._tell(message)
