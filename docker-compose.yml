# A stack to try maba in: `docker compose up`, then Grafana at http://127.0.0.1:3000.
# Its passwords are for that alone, and every port is on loopback.
name: maba

x-maba: &maba
  build: .
  environment:
    DATABASE_URL: postgres://app:maba-example@postgres/app
    NEO4J_USERNAME: neo4j
    NEO4J_PASSWORD: maba-example
    MABA_CONFIG: /etc/maba.yaml
  volumes:
    - ./deploy/maba.yaml:/etc/maba.yaml:ro
  depends_on:
    postgres: {condition: service_healthy}

services:
  postgres:
    image: postgres:15
    command: [postgres, -c, wal_level=logical, -c, max_slot_wal_keep_size=1GB]
    environment:
      POSTGRES_USER: app
      POSTGRES_PASSWORD: maba-example
    ports: ["127.0.0.1:5432:5432"]
    volumes:
      - ./deploy/init.sql:/docker-entrypoint-initdb.d/init.sql:ro
      - postgres:/var/lib/postgresql/data
    healthcheck:
      test: [CMD, pg_isready, -h, 127.0.0.1, -U, app]
      interval: 2s
      retries: 30

  neo4j:
    image: neo4j:5.26-community
    environment:
      NEO4J_AUTH: neo4j/maba-example
      NEO4J_dbms_usage__report_enabled: "false"
    ports: ["127.0.0.1:7474:7474", "127.0.0.1:7687:7687"]
    volumes:
      - neo4j:/data

  # Runs the jobs once. For any other command: docker compose run maba status
  maba:
    <<: *maba
    command: [run]

  worker:
    <<: *maba
    command: [worker]
    restart: unless-stopped
    stop_grace_period: 10m

  grafana:
    image: grafana/grafana:12.1.0
    environment:
      GF_AUTH_ANONYMOUS_ENABLED: "true"
      GF_ANALYTICS_REPORTING_ENABLED: "false"
      GF_ANALYTICS_CHECK_FOR_UPDATES: "false"
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/grafana/provisioning/dashboards/maba.json
    ports: ["127.0.0.1:3000:3000"]
    volumes:
      - ./deploy/grafana/datasources:/etc/grafana/provisioning/datasources:ro
      - ./deploy/grafana/dashboards:/etc/grafana/provisioning/dashboards:ro
    depends_on:
      postgres: {condition: service_healthy}

volumes:
  postgres:
  neo4j:
