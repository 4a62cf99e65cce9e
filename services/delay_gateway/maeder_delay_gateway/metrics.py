"""The gateway's own metrics."""

from prometheus_client import Counter, Gauge

DECISIONS = Counter("maeder_decisions_total", "Events decided by this gateway.", ["hub", "status", "source"])
REJECTED = Counter("maeder_rejected_events_total", "Events that could not be honoured.", ["hub", "reason"])
WAITING = Gauge("maeder_waiting_events", "Events from NATS that are stored and not yet decided.", ["hub"])
OLDEST_WAITING = Gauge("maeder_oldest_waiting_event_age_seconds", "How long the hub's next event has waited.", ["hub"])
STRANDED = Gauge("maeder_stranded_trains", "Trains with no safe plan.", ["hub"])
OUTDATED = Gauge("maeder_outdated_trains", "Trains whose start-time tables are not current.", ["hub"])
REFUSED = Gauge("maeder_hub_refused", "1 while this gateway refuses the hub's ledger.", ["hub"])
STORE_FAILING = Gauge("maeder_store_failing", "1 while the broker cannot store, as on a full disk.")
VERSION = Gauge("maeder_hub_version", "The last ledger entry that this gateway has applied.", ["hub"])

REASONS = ("malformed", "unknown_name", "invalid", "internal")
