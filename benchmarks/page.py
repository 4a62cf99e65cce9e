"""How soon the live page is usable on Heerlen's day, and how soon its preview follows the slider.

Run: python benchmarks/page.py
"""

import statistics
import tempfile
from pathlib import Path

import maeder
import real_hubs
from headless import chromium, resize
from maeder._service.local_system import LocalSystem

LOADS, STEPS = 5, 120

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
    real_hubs.require()
    layout, timetable = real_hubs.load("heerlen", "day")
    with tempfile.TemporaryDirectory() as folder, LocalSystem(Path(folder)) as system, chromium() as browser:
        system.start()
        system.start_page()
        with maeder.Client(system.grpc) as client:
            client.publish(layout, timetable)
        resize(browser, 1600, 1000)
        loads = []
        for _ in range(LOADS):
            browser.get(system.endpoints["page"]["url"])
            loads.append(browser.execute_async_script(_LOAD))
        browser.find_element("id", "search").send_keys(timetable.trains[len(timetable.trains) // 2].name)
        steps = [browser.execute_async_script(_STEP) for _ in range(STEPS)]
    for what, times in (("until the page is usable", loads), ("a step of the slider", steps)):
        print(f"{what}: median {statistics.median(times):.0f} ms, slowest {max(times):.0f} ms")


if __name__ == "__main__":
    main()
