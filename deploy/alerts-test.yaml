# For `promtool test rules`. In each test, hub a gives cause for the alert and hub b does not.
rule_files: [alerts.yaml]
evaluation_interval: 1m
tests:
  - interval: 1m
    input_series:
      - {series: 'maeder_recompute_latency_seconds_bucket{hub="a", milestone="tables_ready", le="1.0"}', values: 0+1x20}
      - {series: 'maeder_recompute_latency_seconds_bucket{hub="a", milestone="tables_ready", le="5.0"}', values: 0+10x20}
      - {series: 'maeder_recompute_latency_seconds_bucket{hub="a", milestone="tables_ready", le="+Inf"}', values: 0+10x20}
      - {series: 'maeder_recompute_latency_seconds_bucket{hub="b", milestone="tables_ready", le="1.0"}', values: 0+10x20}
      - {series: 'maeder_recompute_latency_seconds_bucket{hub="b", milestone="tables_ready", le="+Inf"}', values: 0+10x20}
    alert_rule_test:
      - {alertname: MaederSlowRecompute, eval_time: 3m}
      - alertname: MaederSlowRecompute
        eval_time: 15m
        exp_alerts:
          - exp_labels: {hub: a, severity: warning}
            exp_annotations: {summary: "Hub a takes over a second to get new tables. Add a planner, or narrow the window."}

  - interval: 1m
    input_series:
      - {series: 'maeder_outdated_trains{hub="a"}', values: 0 0 30+0x10}
      - {series: 'maeder_outdated_trains{hub="b"}', values: 0 30 0 30 0 30 0 30 0}
    alert_rule_test:
      - alertname: MaederTablesLagging
        eval_time: 7m
        exp_alerts:
          - exp_labels: {hub: a, severity: warning}
            exp_annotations: {summary: "Hub a is answering by search. Check the builder and the planners."}

  - interval: 1m
    input_series:
      - {series: 'maeder_conflicts_ahead{hub="a"}', values: 0 2 1 0}
      - {series: 'maeder_conflicts_ahead{hub="b"}', values: 0 0 0 0}
    alert_rule_test:
      - {alertname: MaederConflictAhead, eval_time: 3m}
      - alertname: MaederConflictAhead
        eval_time: 1m
        exp_alerts:
          - exp_labels: {hub: a, severity: critical}
            exp_annotations:
              summary: "Hub a has a conflict ahead that no plan prevents. A dispatcher must act at once."

  - interval: 1m
    input_series:
      - {series: 'maeder_stranded_trains{hub="a"}', values: 0 1 1 0}
      - {series: 'maeder_stranded_trains{hub="b"}', values: 0 0 0 0}
    alert_rule_test:
      - {alertname: MaederStrandedTrains, eval_time: 3m}
      - alertname: MaederStrandedTrains
        eval_time: 1m
        exp_alerts:
          - exp_labels: {hub: a, severity: critical}
            exp_annotations: {summary: "Hub a has trains with no safe plan. A dispatcher must act."}

  - interval: 1m
    input_series:
      - {series: 'maeder_overdue_trains{hub="a"}', values: 0 1 0 1+0x10}
    alert_rule_test:
      - {alertname: MaederOverdueTrains, eval_time: 6m}
      - alertname: MaederOverdueTrains
        eval_time: 9m
        exp_alerts:
          - exp_labels: {hub: a, severity: warning}
            exp_annotations: {summary: "Hub a has trains that have not reported from where they were due."}

  - interval: 1m
    input_series:
      - {series: 'maeder_rejected_events_total{hub="a", reason="malformed"}', values: 0 0 1+0x20}
      - {series: 'maeder_rejected_events_total{hub="b", reason="malformed"}', values: 7+0x22}
    alert_rule_test:
      - {alertname: MaederRejectedEvents, eval_time: 20m}
      - alertname: MaederRejectedEvents
        eval_time: 3m
        exp_alerts:
          - exp_labels: {hub: a, reason: malformed, severity: warning}
            exp_annotations:
              summary: "Events were rejected (malformed). The stream MAEDER_REJECTED has those sent over NATS."

  - interval: 1m
    input_series:
      - {series: 'maeder_oldest_waiting_event_age_seconds{hub="a"}', values: 0 20 80 140}
      - {series: 'maeder_oldest_waiting_event_age_seconds{hub="b"}', values: 0 20 1 20}
    alert_rule_test:
      - {alertname: MaederEventsWaiting, eval_time: 1m}
      - alertname: MaederEventsWaiting
        eval_time: 3m
        exp_alerts:
          - exp_labels: {hub: a, severity: critical}
            exp_annotations: {summary: "Events for hub a have waited over 10 seconds. Check the gateways and the sender."}

  - interval: 1m
    input_series:
      - {series: 'maeder_ready{instance="a"}', values: 1 0 0 0}
      - {series: 'maeder_ready{instance="b"}', values: 1 1 1 1}
    alert_rule_test:
      - alertname: MaederNotReady
        eval_time: 3m
        exp_alerts:
          - exp_labels: {instance: a, severity: critical}
            exp_annotations: {summary: "a is down, or cannot use the broker."}

  - interval: 1m
    input_series:
      - {series: 'maeder_store_failing{instance="a"}', values: 0 1 1 0}
      - {series: 'maeder_store_failing{instance="b"}', values: 0 0 0 0}
    alert_rule_test:
      - {alertname: MaederStoreFailing, eval_time: 3m}
      - alertname: MaederStoreFailing
        eval_time: 1m
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations:
              summary: "The broker cannot store, so reports fail. Its disk may be full; the gateway's log has the cause."

  - interval: 1m
    input_series:
      - {series: 'maeder_hub_refused{hub="a"}', values: 0 1 1 1}
      - {series: 'maeder_hub_refused{hub="b"}', values: 0 1 0 0}
    alert_rule_test:
      - alertname: MaederHubRefused
        eval_time: 3m
        exp_alerts:
          - exp_labels: {hub: a, severity: critical}
            exp_annotations: {summary: "Hub a is out of service. The gateway's log says why its ledger is refused."}

  - interval: 1m
    input_series:
      - {series: 'maeder_queue_full{hub="a"}', values: 0 1}
      - {series: 'maeder_queue_full{hub="b"}', values: 0 0}
    alert_rule_test:
      - alertname: MaederQueueFull
        eval_time: 1m
        exp_alerts:
          - exp_labels: {hub: a, severity: critical}
            exp_annotations: {summary: "The queue of hub a is or was full, so reports may be lost. Have them sent again."}
