"""Small maps, drawn in metres east and north of a made-up station."""

import json
from xml.sax.saxutils import quoteattr

from maeder._osm.geometry import Plane

PLANE = Plane((10.0, 50.0))
MAIN = {"usage": "main", "maxspeed": "120", "electrified": "contact_line"}


class Map:
    def __init__(self):
        self.nodes, self.ways = {}, []

    def node(self, place, tags=None):
        lon, lat = PLANE.point(complex(*place))
        node = self.nodes.setdefault(place, {"type": "node", "id": len(self.nodes) + 1, "lon": lon, "lat": lat})
        node.setdefault("tags", {}).update(tags or {})
        return node["id"]

    def way(self, *places, **tags):
        nodes = [self.node(place) for place in places]
        self.ways.append({"type": "way", "id": len(self.ways) + 1, "nodes": nodes, "tags": {"railway": "rail"} | tags})
        return self.ways[-1]

    def stop(self, place, ref, name="Mittelstadt"):
        self.node(place, {"railway": "stop", "name": name, "local_ref": ref})

    def signal(self, place, direction, kind="main"):
        self.node(place, {"railway": "signal", f"railway:signal:{kind}": "yes", "railway:signal:direction": direction})

    def json(self):
        return json.dumps({"elements": [*self.nodes.values(), *self.ways]})

    def xml(self):
        lines = ['<osm version="0.6">']
        for element in *self.nodes.values(), *self.ways:
            fields = " ".join(f'{key}="{element[key]}"' for key in ("id", "lat", "lon") if key in element)
            lines.append(f"<{element['type']} {fields}>")
            lines += [f'<nd ref="{node}"/>' for node in element.get("nodes", ())]
            lines += [f"<tag k={quoteattr(k)} v={quoteattr(v)}/>" for k, v in element["tags"].items()]
            lines.append(f"</{element['type']}>")
        return "\n".join([*lines, "</osm>"])


def through_station():
    """A line from west to east with a passing loop, a platform on each, and a siding."""
    drawn = Map()
    drawn.way(*((x, 0) for x in (-2000, -900, -600, -300, 0, 300, 500, 900, 2000)), **MAIN)
    drawn.way((-300, 0), (-240, 6), (0, 6), (240, 6), (300, 0), **MAIN)
    drawn.way((500, 0), (560, -6), (800, -6), service="siding")
    drawn.node((800, -6), {"railway": "buffer_stop"})
    drawn.stop((0, 0), "1")
    drawn.stop((0, 6), "2")
    return drawn
