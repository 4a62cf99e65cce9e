"""Every subject and stream. A subject that concerns one hub ends in its name."""

# Public.
EVENTS = "maeder.events"
REJECTED = "maeder.rejected"
REJECTED_WITHOUT_HUB = f"{REJECTED}.@invalid"  # no hub can have this name
IGNORED = "maeder.ignored"

# Between the services.
LEDGER = "maeder.ledger"
COMMITTED = "maeder.committed"
GRAPHS = "maeder.graphs"
GRAPH_REQUESTS = "maeder.graph-requests"
TABLES = "maeder.tables"
TABLE_REQUESTS = "maeder.table-requests"
PREPARED = "maeder.prepared"
PREPARED_REQUESTS = "maeder.prepared-requests"
"""Gateways name here, every second, the hubs that planners should prepare for. No other hub costs a planner a copy."""
SEND_ALL = b"all"
"""The body of such a request from a gateway that has missed what was prepared before."""
PLANNERS = "maeder.planners"
DELETED = "maeder.deleted"
TOMBSTONES = "maeder.tombstones"
PROBE = "maeder.probe"
UNUSED = "maeder.unused"
"""No stream holds it."""

EVENTS_STREAM = "MAEDER_EVENTS"
REJECTED_STREAM = "MAEDER_REJECTED"
TOMBSTONES_STREAM = "MAEDER_TOMBSTONES"
PROBE_STREAM = "MAEDER_PROBE"
LEDGER_STREAM_PREFIX = "MAEDER_LEDGER_"
STORE_BUCKET = "MAEDER_STORE"
CACHE_BUCKET = "MAEDER_CACHE"
STREAM_PREFIXES = ("MAEDER_", "OBJ_MAEDER_")


def hub_of(subject: str) -> str:
    return subject.rpartition(".")[2]
