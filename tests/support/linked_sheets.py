"""Station sheets with the columns that link trains, on the bundled driven station."""

import json

import maeder
from support.hubs import DRIVEN

HEADER = "train,stock,from,arrival,platform,departure,to,formed by,waits for,change time,longest wait\n"
PORTIONS = (
    "RB 20,sprinter,west-1,07:10,2,,,,,,\n"
    "RB 22,sprinter,west-1,07:15,2,,,,,,\n"
    "RB 24,sprinter,,,2,07:21,east-1,RB 20 + RB 22,,,\n"
    "S 1,sprinter,west-1,07:27,2,07:28,east-1,,,,\n"
    "RB 30,sprinter,east-2,07:40,3,,,,,,\n"
    "RB 31,sprinter,,,3,07:44,west-2,RB 30,,,\n"
    "RB 33,sprinter,,,3,07:48,east-1,RB 30,,,\n"
    "S 2,sprinter,east-2,07:54,3,07:55,west-2,,,,\n"
)
PORTION_RULES = {"coupleTime": 240, "divideTime": 150}


def read(folder, rows, layout=None, **rules):
    layout = layout or maeder.read_layout(DRIVEN / "layout.json")
    (folder / "day.csv").write_text(HEADER + rows)
    own = {
        key: value
        for key, value in json.loads((DRIVEN / "rules.json").read_text()).items()
        if key not in ("serviceDate", "timeZone")
    }
    (folder / "rules.json").write_text(json.dumps(own | {"turnTime": 360} | rules))
    return layout, maeder.read_timetable(folder / "day.csv", layout, rules=folder / "rules.json")


def layout_with_sections(folder, platform):
    """The platform has two equal sections, A and B."""
    document = json.loads((DRIVEN / "layout.json").read_text())
    part = next(part for part in document["trackParts"] if part.get("name") == platform)
    part["sections"] = [{"name": name, "length": part["length"] / 2} for name in "AB"]
    (folder / "layout.json").write_text(json.dumps(document))
    return maeder.read_layout(folder / "layout.json")


def linked_day(folder, hours):
    """Each hour from 07:00 has two turn-rounds, a connection, a shared platform, a joining and a dividing."""
    hour = (
        "RE {h}10,regional,west-1,{h}:02,1,,,,,,\n"
        "RE {h}11,regional,,,1,{h}:17,west-2,RE {h}10,,,\n"
        "S {h}5,regional,east-2,{h}:03,3,{h}:06,west-2,,RE {h}10,3m,5m\n"
        "RE {h}12,regional,east-2,{h}:09,4,,,,,,\n"
        "RE {h}13,regional,,,4,{h}:22,east-1,RE {h}12,,,\n"
        "RB {h}20,sprinter,west-1,{h}:10,2,,,,,,\n"
        "RB {h}22,sprinter,west-1,{h}:15,2,,,,,,\n"
        "RB {h}24,sprinter,,,2,{h}:21,east-1,RB {h}20 + RB {h}22,,,\n"
        "S {h}6,regional,east-2,{h}:20,3 A,{h}:29,west-2,,,,\n"
        "S {h}7,regional,east-2,{h}:25,3 B,{h}:33,west-2,,,,\n"
        "RB {h}30,sprinter,east-2,{h}:40,4,,,,,,\n"
        "RB {h}31,sprinter,,,4,{h}:44,west-2,RB {h}30,,,\n"
        "RB {h}33,sprinter,,,4,{h}:48,east-1,RB {h}30,,,\n"
    )
    rows = "".join(hour.format(h=f"{7 + number:02}") for number in range(hours))
    return read(folder, rows, layout_with_sections(folder, "platform-3"), **PORTION_RULES)
