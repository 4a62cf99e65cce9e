"""How soon the live page is usable on a whole day, and how soon it follows the slider and a decision.

Run: python benchmarks/page.py [LAYOUT TIMETABLE]
"""

import statistics
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import maeder
import real_hubs
from headless import chromium, resize
from maeder._service.local_system import LocalSystem

LOADS, STEPS = 5, 60

# Each time is taken once the frame that shows the result has been painted.
_PAINTED_WHEN = """
const done = arguments[arguments.length - 1], byId = (id) => document.getElementById(id);
const paintedWhen = async (condition) => {
  while (!condition()) await new Promise((resolve) => setTimeout(resolve, 1));
  await new Promise((resolve) => requestAnimationFrame(() => setTimeout(resolve)));
  return performance.now();
};
"""
_LOAD = _PAINTED_WHEN + 'paintedWhen(() => byId("connection").textContent.includes("Live")).then(done);'
_DECISION = _PAINTED_WHEN + 'paintedWhen(() => byId("version").textContent === arguments[0]).then(done);'
_STEP = (
    _PAINTED_WHEN
    + """
const [slider, began] = [byId("delay"), performance.now()];
slider.stepUp();
slider.dispatchEvent(new Event("input", { bubbles: true }));
paintedWhen(() => byId("preview").dataset.delay === slider.value).then((at) => done(at - began));
"""
)


def main() -> None:
    if sys.argv[1:]:
        layout = maeder.read_layout(sys.argv[1])
        timetable = maeder.read_timetable(sys.argv[2], layout)
    else:
        real_hubs.require()
        layout, timetable = real_hubs.load("heerlen", "day")
    middle = timetable.trains[len(timetable.trains) // 2]
    with tempfile.TemporaryDirectory() as folder, LocalSystem(Path(folder)) as system, chromium() as browser:
        system.start()
        system.start_page()
        with maeder.Client(system.grpc) as client:
            client.publish(layout, timetable, policy="late-train")
            noon = maeder.Delay(middle.name, movement=0, delay=0, observed_at=middle.movements[0].start - 900)
            client.report(noon)
            client.preview(noon, wait_for_tables=True)
        resize(browser, 1600, 1000)
        loads = []
        for _ in range(LOADS):
            browser.get(system.endpoints["page"]["url"])
            loads.append(browser.execute_async_script(_LOAD))
        browser.find_element("id", "search").send_keys(middle.name)
        steps = [browser.execute_async_script(_STEP) for _ in range(STEPS)]
        decisions = []
        with maeder.Client(system.grpc) as client:
            for delay in range(1, 1 + LOADS):
                version, began = client.report(replace(noon, delay=delay)).version, time.perf_counter()
                browser.execute_async_script(_DECISION, f"version {version}")
                decisions.append(1000 * (time.perf_counter() - began))
    for what, times in ("until the page is usable", loads), ("a step of the slider", steps), ("a decision", decisions):
        print(f"{what}: median {statistics.median(times):.0f} ms, slowest {max(times):.0f} ms")


if __name__ == "__main__":
    main()
