groups:
  - name: maeder
    rules:
      - alert: MaederSlowRecompute
        expr: >
          histogram_quantile(0.9, sum by (hub, le)
            (rate(maeder_recompute_latency_seconds_bucket{milestone="tables_ready"}[5m]))) > 1
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "Hub {{ $labels.hub }} takes over a second to get new tables. Add a planner, or narrow the window."

      - alert: MaederTablesLagging
        expr: max by (hub) (min_over_time(maeder_outdated_trains[2m])) > 0
        for: 1m
        labels: {severity: warning}
        annotations:
          summary: "Hub {{ $labels.hub }} is answering by search. Check the builder and the planners."

      - alert: MaederConflictAhead
        expr: max by (hub) (maeder_conflicts_ahead) > 0
        labels: {severity: critical}
        annotations:
          summary: "Hub {{ $labels.hub }} has a conflict ahead that no plan prevents. A dispatcher must act at once."

      - alert: MaederStrandedTrains
        expr: max by (hub) (maeder_stranded_trains) > 0
        labels: {severity: critical}
        annotations:
          summary: "Hub {{ $labels.hub }} has trains with no safe plan. A dispatcher must act."

      - alert: MaederOverdueTrains
        expr: max by (hub) (maeder_overdue_trains) > 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "Hub {{ $labels.hub }} has trains that have not reported from where they were due."

      - alert: MaederRejectedEvents
        expr: sum by (hub, reason) (increase(maeder_rejected_events_total[10m])) > 0
        labels: {severity: warning}
        annotations:
          summary: "Events were rejected ({{ $labels.reason }}). The stream MAEDER_REJECTED has those sent over NATS."

      - alert: MaederEventsWaiting
        expr: max by (hub) (maeder_oldest_waiting_event_age_seconds) > 10
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "Events for hub {{ $labels.hub }} have waited over 10 seconds. Check the gateways and the sender."

      - alert: MaederQueueFull
        expr: max by (hub) (maeder_queue_full) > 0
        labels: {severity: critical}
        annotations:
          summary: "The queue of hub {{ $labels.hub }} is or was full, so reports may be lost. Have them sent again."

      - alert: MaederNotReady
        expr: up{job=~"maeder-.*"} == 0 or maeder_ready == 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} is down, or cannot use the broker."

      - alert: MaederStoreFailing
        expr: max(maeder_store_failing) > 0
        labels: {severity: critical}
        annotations:
          summary: "The broker cannot store, so reports fail. Its disk may be full; the gateway's log has the cause."

      - alert: MaederHubRefused
        expr: max by (hub) (maeder_hub_refused) > 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "Hub {{ $labels.hub }} is out of service. The gateway's log says why its ledger is refused."
