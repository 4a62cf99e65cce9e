"""Shares the days among processes. A day does not depend on the others, so any number of cores gives the same."""

import multiprocessing
import os
import signal
import threading
import warnings
from collections.abc import Callable, MutableSequence
from concurrent.futures import FIRST_EXCEPTION, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from dataclasses import dataclass
from typing import cast

from maeder._hub.hub import Hub
from maeder._model.errors import InputWarning, MaederError
from maeder._model.layout import Layout
from maeder._model.plans import TrainPlan
from maeder._model.policy import Policy
from maeder._model.timetable import Timetable
from maeder._simulation.days import play
from maeder._simulation.outcomes import Comparison, Day
from maeder._simulation.published_day import PublishedDay
from maeder._simulation.troubles import Conditions

_REFRESH_SECONDS = 0.2


@dataclass(frozen=True, slots=True)
class Experiment:
    layout: Layout
    timetable: Timetable
    routes: tuple[TrainPlan, ...]
    policy: Policy
    conditions: Conditions

    def hub(self) -> Hub:
        # Almost every position changes a plan, so tables would be rebuilt far more often than they are read.
        return Hub(self.layout, self.timetable, routes=self.routes, policy=self.policy, engine="search")


class _Worker:
    def __init__(self, experiment: Experiment, trains_done: MutableSequence[int]) -> None:
        self._experiment, self._trains_done = experiment, trains_done
        self._published: PublishedDay | None = None

    def play(self, number: int) -> Day:
        def train_done() -> None:
            self._trains_done[number - 1] += 1

        hub = self._experiment.hub()
        self._published = self._published or PublishedDay(hub.view())
        day = play(self._published, hub, self._experiment.conditions, number, train_done)
        self._trains_done[number - 1] = len(self._published.trains)
        return day


_worker: _Worker


def _start_worker(experiment: Experiment, trains_done: MutableSequence[int]) -> None:
    global _worker
    _worker = _Worker(experiment, trains_done)
    warnings.simplefilter("ignore", InputWarning)  # the command has given them once
    threading.Thread(target=_end_with_the_command, daemon=True).start()


def _end_with_the_command() -> None:
    if command := multiprocessing.parent_process():
        command.join()
        os._exit(1)


def _play(number: int) -> Day:
    return _worker.play(number)


def simulate_days(experiment: Experiment, days: int, cores: int, progress: Callable[[int, int], None]) -> Comparison:
    """Days count from 1. `progress` is told how many trains have run, and of how many."""
    context, others = multiprocessing.get_context("spawn"), set(multiprocessing.active_children())
    trains_done = cast(MutableSequence[int], context.RawArray("i", days))
    with ProcessPoolExecutor(min(days, cores), context, _start_worker, (experiment, trains_done)) as pool:
        try:
            # The workers inherit the mask, so Ctrl-C reaches only this process, which then ends them.
            mask = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
            try:
                futures = [pool.submit(_play, number) for number in range(1, days + 1)]
            finally:
                signal.pthread_sigmask(signal.SIG_SETMASK, mask)
            pending = set(futures)
            while pending:
                progress(sum(trains_done), days * len(experiment.timetable.trains))
                finished, pending = wait(pending, _REFRESH_SECONDS, FIRST_EXCEPTION)
                for future in finished:
                    future.result()
            return Comparison([future.result() for future in futures])
        except BrokenProcessPool:
            raise MaederError("a process of the simulation was killed, perhaps for want of memory") from None
        except BaseException:
            for worker in set(multiprocessing.active_children()) - others:
                worker.kill()
            raise
