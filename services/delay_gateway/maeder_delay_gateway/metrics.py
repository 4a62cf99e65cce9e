"""The gateway's own metrics."""

from prometheus_client import Counter, Gauge

DECISIONS = Counter("maeder_decisions_total", "Events decided by this gateway.", ["hub", "status", "source"])
REJECTED = Counter("maeder_rejected_events_total", "Events that could not be honoured.", ["hub", "reason"])
WAITING = Gauge("maeder_waiting_events", "Events from NATS that are stored and not yet decided.", ["hub"])
OLDEST_WAITING = Gauge("maeder_oldest_waiting_event_age_seconds", "How long the hub's next event has waited.", ["hub"])
QUEUE_FULL = Gauge("maeder_queue_full", "1 if the hub's queue has been full in the last five minutes.", ["hub"])
STRANDED = Gauge("maeder_stranded_trains", "Trains with no safe plan.", ["hub"])
OVERDUE = Gauge("maeder_overdue_trains", "Trains that have not reported from where they were due.", ["hub"])
LATE = Gauge("maeder_late_trains", "Trains that end over a minute behind the public timetable.", ["hub"])
CONFLICTS = Gauge("maeder_conflicts_ahead", "Conflicts that are listed and not yet over.", ["hub"])
OUTDATED = Gauge("maeder_outdated_trains", "Trains whose start-time tables are not current.", ["hub"])
DUE_SOON = Gauge("maeder_trains_due_soon", "Trains that set out within the next hour, under least-delay.", ["hub"])
COVERED = Gauge("maeder_covered_trains", "Those of the next hour's trains that have a contingency.", ["hub"])
OLDEST_CONTINGENCY = Gauge("maeder_oldest_contingency_age_seconds", "How long ago the oldest was prepared.", ["hub"])
PROPOSAL = Gauge("maeder_proposal_gain_seconds", "What the planner's proposal would gain, or 0 with none.", ["hub"])
REFUSED = Gauge("maeder_hub_refused", "1 while this gateway refuses the hub's ledger.", ["hub"])
STORE_FAILING = Gauge("maeder_store_failing", "1 while the broker cannot store, as on a full disk.")
VERSION = Gauge("maeder_hub_version", "The last ledger entry that this gateway has applied.", ["hub"])

REASONS = ("malformed", "unknown_name", "invalid", "internal")
SOURCES = ("table", "search", "none")
"""The last is for a decision that needed no route, so that the first counts only answers that were prepared."""
