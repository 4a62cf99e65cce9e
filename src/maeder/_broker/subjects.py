"""Every subject and stream. Each subject ends in a hub's name, except PLANNERS and REJECTED_WITHOUT_HUB."""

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
PLANNERS = "maeder.planners"

EVENTS_STREAM = "MAEDER_EVENTS"
REJECTED_STREAM = "MAEDER_REJECTED"
LEDGER_STREAM_PREFIX = "MAEDER_LEDGER_"
STORE_BUCKET = "MAEDER_STORE"
CACHE_BUCKET = "MAEDER_CACHE"


def hub_of(subject: str) -> str:
    return subject.rpartition(".")[2]
