"""The metrics that more than one service exports. Labels hold hub names, which are checked, and fixed words."""

from prometheus_client import REGISTRY, Gauge, Histogram, disable_created_metrics
from prometheus_client.metrics import MetricWrapperBase

disable_created_metrics()  # type: ignore[no-untyped-call]

READY = Gauge("maeder_ready", "1 while the service is connected and able to do its work.")
RECOMPUTE_LATENCY = Histogram(
    "maeder_recompute_latency_seconds",
    "Time to a milestone: safe_route from the report; event_decided from when NATS stored the event; "
    "graphs_ready, tables_computed and tables_ready from the commit.",
    ["hub", "milestone"],
    buckets=(0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30),
)
LEDGER_LAG = Gauge("maeder_ledger_lag_versions", "Ledger entries that the service has yet to work through.", ["hub"])
TABLE_PIECES = Gauge("maeder_table_pieces", "Pieces in the current start-time tables that the service holds.", ["hub"])


def forget_hub(hub: str) -> None:
    """Drops the hub's series from every metric of this process. The library has no public list of its metrics."""
    for metric in list(REGISTRY._collector_to_names):
        if isinstance(metric, MetricWrapperBase) and "hub" in metric._labelnames:
            metric.remove_by_labels({"hub": hub})
