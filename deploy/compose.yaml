# Brought up by deploy/up, which creates the secrets. Ports are published on loopback unless MAEDER_BIND says otherwise.
x-container: &container
  image: ${MAEDER_IMAGE:-maeder}
  restart: unless-stopped
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  logging:
    driver: json-file
    options: {max-size: 10m, max-file: "4"}

x-check: &check
  interval: 5s
  timeout: 5s
  retries: 6
  start_period: 60s

x-nats: &nats
  <<: *container
  image: ${NATS_IMAGE:-nats:2.15.1-alpine}
  user: "10001"
  healthcheck:
    <<: *check
    test: [CMD, wget, -q, -O, /dev/null, "http://127.0.0.1:8222/healthz?js-server-only=true"]
  secrets:
    - {source: ca, target: /etc/maeder/secrets/ca.pem}
    - {source: certificate, target: /etc/maeder/secrets/server.pem}
    - {source: key, target: /etc/maeder/secrets/server.key}
    - {source: nats-passwords, target: /etc/maeder/secrets/nats-passwords.conf}
    - {source: nats-config, target: /etc/maeder/nats.conf}
    - {source: nats-accounts, target: /etc/maeder/nats-accounts.conf}

x-environment: &environment
  MAEDER_NATS: tls://nats-1:4222,tls://nats-2:4222,tls://nats-3:4222
  MAEDER_NATS_USER: maeder
  MAEDER_NATS_PASSWORD_FILE: /run/secrets/services-password
  MAEDER_NATS_CA: /run/secrets/ca
  MAEDER_REPLICAS: 3
  MAEDER_METRICS_LISTEN: 0.0.0.0:9470

x-service: &service
  <<: *container
  environment: *environment
  secrets: [ca, services-password]
  healthcheck:
    <<: *check
    test: [CMD, python, -Sc, "import urllib.request as u; assert b'maeder_ready 1.0' in u.urlopen('http://127.0.0.1:9470').read()"]

x-gateway: &gateway
  <<: *service
  command: [maeder-gateway, --telemetry-only]
  secrets: [ca, services-password, certificate, key, read-token, write-token]
  environment:
    <<: *environment
    MAEDER_LISTEN: 0.0.0.0:50051
    MAEDER_TLS_CERT: /run/secrets/certificate
    MAEDER_TLS_KEY: /run/secrets/key
    MAEDER_READ_TOKEN_FILE: /run/secrets/read-token
    MAEDER_WRITE_TOKEN_FILE: /run/secrets/write-token

services:
  nats-1:
    <<: *nats
    command: [nats-server, --config, /etc/maeder/nats.conf, --name, nats-1]
    volumes: ["nats-1:/data"]
    ports: ["${MAEDER_BIND:-127.0.0.1}:${NATS_1_PORT-4222}:4222"]
  nats-2:
    <<: *nats
    command: [nats-server, --config, /etc/maeder/nats.conf, --name, nats-2]
    volumes: ["nats-2:/data"]
    ports: ["${MAEDER_BIND:-127.0.0.1}:${NATS_2_PORT-4223}:4222"]
  nats-3:
    <<: *nats
    command: [nats-server, --config, /etc/maeder/nats.conf, --name, nats-3]
    volumes: ["nats-3:/data"]
    ports: ["${MAEDER_BIND:-127.0.0.1}:${NATS_3_PORT-4224}:4222"]
  gateway-1:
    <<: *gateway
    ports: ["${MAEDER_BIND:-127.0.0.1}:${GATEWAY_1_PORT-50051}:50051"]
  gateway-2:
    <<: *gateway
    ports: ["${MAEDER_BIND:-127.0.0.1}:${GATEWAY_2_PORT-50052}:50051"]
  builder:
    <<: *service
    command: [maeder-builder]
  planner-1:
    <<: *service
    command: [maeder-planner]
  planner-2:
    <<: *service
    command: [maeder-planner]
  # It runs only with COMPOSE_PROFILES=gtfs. BRIDGE_FILES is a folder with layout.json and timetable.json.
  bridge:
    <<: *service
    profiles: [gtfs]
    command: [maeder, gtfs, /hub/layout.json, /hub/timetable.json, "${BRIDGE_FEED:-}"]
    volumes: ["${BRIDGE_FILES:-./hub}:/hub:ro"]
  alertmanager:
    <<: *container
    image: ${ALERTMANAGER_IMAGE:-prom/alertmanager:v0.28.1}
    command: [--config.file=/etc/maeder/alertmanager.yaml, --storage.path=/alertmanager, --cluster.listen-address=]
    volumes:
      - alertmanager:/alertmanager
      - ${ALERTMANAGER_CONFIG:-./alertmanager.yaml}:/etc/maeder/alertmanager.yaml:ro
    ports: ["127.0.0.1:${ALERTMANAGER_PORT-9093}:9093"]
    healthcheck:
      <<: *check
      test: [CMD, amtool, "--alertmanager.url=http://127.0.0.1:9093", alert, query]
  prometheus:
    <<: *container
    image: ${PROMETHEUS_IMAGE:-prom/prometheus:v2.53.4}
    command: [--config.file=/etc/maeder/prometheus.yaml, --storage.tsdb.path=/prometheus]
    volumes:
      - prometheus:/prometheus
      - ./prometheus.yaml:/etc/maeder/prometheus.yaml:ro
      - ./alerts.yaml:/etc/maeder/alerts.yaml:ro
    ports: ["127.0.0.1:${PROMETHEUS_PORT-9090}:9090"]
    healthcheck:
      <<: *check
      test: [CMD, promtool, query, instant, "http://127.0.0.1:9090", up]

volumes: {nats-1: {}, nats-2: {}, nats-3: {}, alertmanager: {}, prometheus: {}}

secrets:
  ca: {file: "${MAEDER_SECRETS}/ca.pem"}
  certificate: {file: "${MAEDER_SECRETS}/server.pem"}
  key: {file: "${MAEDER_SECRETS}/server.key"}
  read-token: {file: "${MAEDER_SECRETS}/read-token"}
  write-token: {file: "${MAEDER_SECRETS}/write-token"}
  services-password: {file: "${MAEDER_SECRETS}/services-password"}
  nats-passwords: {file: "${MAEDER_SECRETS}/nats-passwords.conf"}
  # Not secret, but a list of volumes cannot be shared between the nodes in YAML, and this list can.
  nats-config: {file: ./nats.conf}
  nats-accounts: {file: ./nats-accounts.conf}
