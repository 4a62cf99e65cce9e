"""A map and a static GTFS feed of Middleton, a made-up station on a line from Weston to Easton."""

import zipfile
from xml.sax.saxutils import quoteattr

TABLES = {
    "agency.txt": "agency_name,agency_timezone\nMiddleton Rail,Europe/Amsterdam\n",
    "stops.txt": "stop_id,stop_name,stop_lat,stop_lon,location_type,parent_station,platform_code\n"
    "W,Weston,52.01,4.8,,,\nE,Easton,51.99,5.2,,,\nN,Norton,52.2,5.02,,,\nM,Middleton,52,5,1,,\nM0,Middleton,52,5,0,M,\n"
    + "".join(f"M{code},Middleton {code},52,5,0,M,{code}\n" for code in ("1", "2", "3", "4a", "9")),
    "routes.txt": "route_id,route_short_name,route_type\nre,RE,2\nic,IC,102\nmetro,U,1\nbus,B,3\nrelief,R,110\n",
    "calendar.txt": "service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date\n"
    "daily,1,1,1,1,1,1,1,20260101,20261231\nweekend,0,0,0,0,0,1,1,20260101,20261231\n",
}


def trip(name, calls, route="re", service="daily", short_name=None, block=""):
    """`calls` is like "W 7:00, M1 7:10 7:12, E 7:30". A stop may have no time, and one with ! is passed."""
    rows = []
    for sequence, call in enumerate(calls.split(",")):
        stop, *times = call.split()
        arrival, departure = (f"{times[0]}:00", f"{times[-1]}:00") if times else ("", "")
        passed = int(stop.endswith("!"))
        rows.append(f"{name},{stop.rstrip('!')},{5 * sequence},{arrival},{departure},{passed},{passed}\n")
    return f"{name},{route},{service},{name if short_name is None else short_name},{block}\n", "".join(reversed(rows))


def save_feed(path, *trips, **tables):
    """A table that is given as None is left out."""
    own = {
        "trips.txt": "trip_id,route_id,service_id,trip_short_name,block_id\n" + "".join(row for row, _ in trips),
        "stop_times.txt": "trip_id,stop_id,stop_sequence,arrival_time,departure_time,pickup_type,drop_off_type\n"
        + "".join(rows for _, rows in trips),
    }
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in (TABLES | own | {f"{name}.txt": text for name, text in tables.items()}).items():
            if text is not None:
                archive.writestr(name, text)
    return path


def _map():
    """A single line with a loop, and a platform on each of the two tracks."""
    stop = {"public_transport": "stop_position", "railway": "stop", "train": "yes", "name": "Middleton"}
    nodes = {
        1: (4.98, 52, {}),
        2: (4.995, 52, {"railway": "switch"}),
        3: (5, 52, stop | {"local_ref": "1", "ref": "1"}),
        4: (5.005, 52, {"railway": "switch"}),
        5: (5.02, 52, {}),
        6: (4.996, 52.00006, {}),
        7: (5, 52.00006, stop | {"local_ref": "2", "ref": "2"}),
        8: (5.004, 52.00006, {}),
        9: (5, 52.0002, {"railway": "station", "name": "Middleton"}),
    }
    rail = {"railway": "rail", "usage": "main", "maxspeed": "100"}

    def tags(pairs):
        return "".join(f"<tag k={quoteattr(key)} v={quoteattr(value)}/>" for key, value in pairs.items())

    lines = [f'<node id="{n}" lon="{lon}" lat="{lat}">{tags(own)}</node>' for n, (lon, lat, own) in nodes.items()]
    for number, way in enumerate([(1, 2, 3, 4, 5), (2, 6, 7, 8, 4)], 1):
        refs = "".join(f'<nd ref="{node}"/>' for node in way)
        lines.append(f'<way id="{number}">{refs}{tags(rail)}</way>')
    return '<?xml version="1.0"?>\n<osm version="0.6">\n' + "\n".join(lines) + "\n</osm>\n"


def save_downloads(folder):
    """What the manual and the help take the user to have fetched."""
    (folder / "middleton.osm").write_text(_map())
    save_feed(
        folder / "gtfs.zip",
        trip("3021", "W 6:50, M1 7:10 7:12, E 7:30", route="ic"),
        trip("4410", "E 7:05, M2 7:20 7:21, W 7:40"),
        trip("4412", "E 7:35, M2 7:50"),
        trip("4413", "M2 8:05, E 8:20"),
        trip("u1", "W 8:20, M0 8:30, E 8:40", route="metro"),
    )
