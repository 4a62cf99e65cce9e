global:
  scrape_interval: 5s
  evaluation_interval: 15s

rule_files: [alerts.yaml]

scrape_configs:
  - job_name: maeder-gateway
    static_configs: [{targets: ["gateway-1:9470", "gateway-2:9470"]}]
  - job_name: maeder-builder
    static_configs: [{targets: ["builder:9470"]}]
  - job_name: maeder-planner
    static_configs: [{targets: ["planner-1:9470", "planner-2:9470"]}]
