"""How long maeder takes to come back after kill -9, on the bundled station.

Run: python benchmarks/restarts.py
"""

import signal
import statistics
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial

import maeder
from maeder._cli.commands.example import EXAMPLES
from maeder._service.local_system import LocalSystem, throwaway_system


def outage(
    system: LocalSystem, client: maeder.Client, name: str, start: Callable[[], None], train: str = "F-601"
) -> float:
    """From starting the process again until a new delay is committed and all tables are back at the gateway."""
    system.stop(name, how=signal.SIGKILL)
    began = time.perf_counter()
    start()
    while True:
        with suppress(maeder.UnavailableError):
            client.report(delay := maeder.Delay(train, movement=0, delay=client.version % 300))
            client.preview(delay, wait_for_tables=True)
            return time.perf_counter() - began
        time.sleep(0.01)


def main() -> None:
    layout = maeder.read_layout(EXAMPLES / "station" / "layout.json")
    with throwaway_system() as system, maeder.Client(system.grpc) as client:
        client.publish(
            layout, maeder.read_timetable(EXAMPLES / "station" / "timetable.json", layout), policy="late-train"
        )
        times = [outage(system, client, "nats", system.start_broker) for _ in range(10)]
        print(f"broker: median {statistics.median(times):.2f} s, worst of ten {max(times):.2f} s")
        for length in (500, 5_500, 30_500):  # each is 500 entries past its snapshot
            for version in range(client.version, length):
                client.report(maeder.Delay("F-601", delay=version % 300, id=str(version)))
            times = [outage(system, client, "gateway", partial(system.start, "gateway")) for _ in range(5)]
            print(f"gateway, with a ledger of {length}: median {statistics.median(times):.2f} s", flush=True)


if __name__ == "__main__":
    main()
