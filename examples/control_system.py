"""Follows a hub's decisions, through outages too. Run: python control_system.py [HOST:PORT [HUB]]"""

import sys
import time

import maeder

with maeder.Client(*sys.argv[1:]) as client:
    version = client.view().version  # a real control system would set its routes from this view
    print("following from version", version, flush=True)
    while True:
        try:
            for decision in client.decisions(version):
                if decision.version <= version:
                    continue  # the view has it already
                if decision.status == "published":
                    version = client.view().version  # any plan may have changed, so start again from the view
                    print("new timetable; following from version", version, flush=True)
                    continue
                for plan in decision.plans:
                    parts = [step.part for movement in plan.movements for step in movement.steps]
                    print(decision.status, plan.train, " > ".join(parts), flush=True)
                version = decision.version
        except maeder.UnavailableError:
            time.sleep(1)  # then resume after the last version, with no gap or repeat
