"""The planner's own metrics."""

from prometheus_client import Counter

PREPARED = Counter("maeder_contingencies_prepared_total", "Contingencies that this planner has finished.", ["hub"])
