global:
  scrape_interval: 5s
  evaluation_interval: 15s

rule_files: [alerts.yaml]

alerting:
  alertmanagers: [{static_configs: [{targets: ["alertmanager:9093"]}]}]

scrape_configs:
  - job_name: maeder-gateway
    static_configs: [{targets: ["gateway-1:9470", "gateway-2:9470"]}]
  - job_name: maeder-builder
    static_configs: [{targets: ["builder:9470"]}]
  - job_name: maeder-planner
    static_configs: [{targets: ["planner-1:9470", "planner-2:9470"]}]
  # The bridge is optional, so it is a target only while its name resolves.
  - job_name: maeder-bridge
    dns_sd_configs: [{names: [bridge], type: A, port: 9470}]
