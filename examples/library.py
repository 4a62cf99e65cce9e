"""The library alone, with no broker. Run `maeder example` first, for the files."""

import maeder

layout = maeder.read_layout("station/layout.json")
hub = maeder.Hub(layout, maeder.read_timetable("station/timetable.json", layout))

delay = maeder.Delay("IC-3021", movement=0, delay="4m")
print("would be", hub.preview(delay).status)

decision = hub.report(delay)
for step in decision.plans[0].movements[0].steps:
    print(f"{hub.calendar.datetime_at(step.at):%H:%M:%S} {step.action} {step.part}")
