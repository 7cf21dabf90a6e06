# Runs the whole pipeline on one machine, with input from the simulator: docker compose up --build
# No service here needs a password, so ports are published only on the loopback address.
name: pricestream

x-service: &service
  build: { context: ., dockerfile: deploy/Dockerfile }
  restart: unless-stopped
  read_only: true
  cap_drop: [ALL]
  mem_limit: 1g
  stop_grace_period: 30s
  # Put pipeline settings here, so that all services get the same values.
  environment: &settings
    KAFKA_BROKERS: kafka:19092
    REDIS_URL: redis://redis:6379
    PRICESTREAM_HOST: 0.0.0.0
    PRICESTREAM_CANDLES: 1m,1d
    PRICESTREAM_INDICATOR: sma:20,rsi:14
    PRICESTREAM_OUTLIER_ON: recent
    # Keep the heap well below mem_limit, because the Kafka client's buffers are outside the heap.
    # The state cache uses up to a fifth of the heap.
    NODE_OPTIONS: --max-old-space-size=640
  depends_on:
    kafka: { condition: service_healthy }
    redis: { condition: service_healthy }
  healthcheck:
    test: [CMD, node, -e, "fetch('http://127.0.0.1:9464/readyz').then(({ ok }) => process.exit(ok ? 0 : 1))"]
    interval: 10s
    timeout: 5s
    start_period: 1m

services:
  intake:
    <<: *service
    command: [intake]

  processor:
    <<: *service
    command: [processor]

  windower:
    <<: *service
    command: [windower]

  ranker:
    <<: *service
    command: [ranker]

  views:
    <<: *service
    command: [views]

  dashboard:
    <<: *service
    command: [dashboard]
    environment:
      <<: *settings
      PRICESTREAM_NO_AUTH: "true"
    ports: ["127.0.0.1:9464:9464"]

  simulator:
    <<: *service
    command: [produce, --simulate]

  kafka:
    image: apache/kafka:4.4.0
    restart: unless-stopped
    environment:
      KAFKA_NODE_ID: 1
      KAFKA_PROCESS_ROLES: broker,controller
      KAFKA_CONTROLLER_QUORUM_VOTERS: 1@localhost:9093
      KAFKA_CONTROLLER_LISTENER_NAMES: CONTROLLER
      # The broker tells clients which address to use, so containers and the host each need their own listener.
      KAFKA_LISTENERS: CONTAINERS://:19092,HOST://:9092,CONTROLLER://:9093
      KAFKA_ADVERTISED_LISTENERS: CONTAINERS://kafka:19092,HOST://127.0.0.1:9092
      KAFKA_LISTENER_SECURITY_PROTOCOL_MAP: CONTAINERS:PLAINTEXT,HOST:PLAINTEXT,CONTROLLER:PLAINTEXT
      KAFKA_INTER_BROKER_LISTENER_NAME: CONTAINERS
      KAFKA_OFFSETS_TOPIC_REPLICATION_FACTOR: 1
      KAFKA_TRANSACTION_STATE_LOG_REPLICATION_FACTOR: 1
      KAFKA_TRANSACTION_STATE_LOG_MIN_ISR: 1
      KAFKA_GROUP_INITIAL_REBALANCE_DELAY_MS: 0
      # Otherwise a client that connects first could create a topic with one partition and no compaction.
      KAFKA_AUTO_CREATE_TOPICS_ENABLE: "false"
      KAFKA_LOG_DIRS: /var/lib/kafka/data
    volumes: ["kafka:/var/lib/kafka/data"]
    ports: ["127.0.0.1:9092:9092"]
    healthcheck:
      test: [CMD, /opt/kafka/bin/kafka-topics.sh, --bootstrap-server, "kafka:19092", --list]
      interval: 15s
      timeout: 15s
      start_period: 1m

  redis:
    image: redis:7.4-alpine
    restart: unless-stopped
    # Snapshots are off, because the state can be rebuilt from Kafka.
    command: [redis-server, --save, ""]
    ports: ["127.0.0.1:6379:6379"]
    healthcheck:
      test: [CMD, redis-cli, ping]
      interval: 5s

  prometheus:
    image: prom/prometheus:v3.5.0
    restart: unless-stopped
    volumes: ["./deploy/prometheus:/etc/prometheus:ro", "prometheus:/prometheus"]
    ports: ["127.0.0.1:9090:9090"]
    healthcheck:
      test: [CMD, wget, -q, -O, /dev/null, "http://127.0.0.1:9090/-/ready"]
      interval: 10s

  grafana:
    image: grafana/grafana:12.1.0
    restart: unless-stopped
    environment:
      GF_AUTH_ANONYMOUS_ENABLED: "true"
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/grafana/dashboards/pricestream.json
    volumes:
      - ./deploy/grafana/provisioning:/etc/grafana/provisioning:ro
      - ./deploy/grafana/dashboards:/etc/grafana/dashboards:ro
    ports: ["127.0.0.1:3000:3000"]
    depends_on:
      prometheus: { condition: service_healthy }
    healthcheck:
      test: [CMD, wget, -q, -O, /dev/null, "http://127.0.0.1:3000/api/health"]
      interval: 10s
      start_period: 1m

volumes:
  kafka:
  prometheus:
