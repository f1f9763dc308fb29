# The demo, on this machine's loopback only. docs/docker.md says what to set for anything else.

x-postgres: &postgres
  image: postgres:18.4-alpine
  restart: unless-stopped
  healthcheck:
    # By TCP, because the server that runs the first-start scripts already answers on the socket.
    test: [CMD, pg_isready, --host=127.0.0.1, --username=chartgate, --dbname=postgres]
    interval: 3s
    retries: 40

x-chartgate: &chartgate
  build: .
  init: true
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: ['no-new-privileges:true']
  networks: [front, data]

x-settings: &settings
  CHARTGATE_DEMO: ${CHARTGATE_DEMO:-on}
  CHARTGATE_PUBLIC_URL: ${CHARTGATE_PUBLIC_URL:-http://localhost:5197}
  CHARTGATE_SECRET: ${CHARTGATE_SECRET:-chartgate-demo-secret-for-the-gateway}
  CHARTGATE_DATABASE_URL: postgres://chartgate:${CHARTGATE_POSTGRES_PASSWORD:-chartgate-demo}@postgres/gateway
  CHARTGATE_FHIR_URL: http://hapi-fhir:8080/fhir
  CHARTGATE_KEYCLOAK_URL: http://keycloak:8080
  CHARTGATE_ISSUER: ${CHARTGATE_KEYCLOAK_PUBLIC_URL:-http://localhost:8180}/realms/fhirhub
  CHARTGATE_KEYCLOAK_CLIENT_SECRET: ${CHARTGATE_KEYCLOAK_CLIENT_SECRET:-chartgate-demo-backend}
  CHARTGATE_SMART_CLIENT_SECRET: ${CHARTGATE_SMART_CLIENT_SECRET:-chartgate-demo-smart}
  CHARTGATE_LISTENER_SECRET: ${CHARTGATE_LISTENER_SECRET:-chartgate-demo-listener}
  CHARTGATE_FIRST_PARTY_CLIENTS: ${CHARTGATE_FIRST_PARTY_CLIENTS:-fhirhub-frontend,chartgate-demo}

services:
  postgres:
    <<: *postgres
    environment:
      POSTGRES_USER: chartgate
      POSTGRES_PASSWORD: ${CHARTGATE_POSTGRES_PASSWORD:-chartgate-demo}
      POSTGRES_DB: gateway
    volumes:
      - postgres:/var/lib/postgresql
      - ./docker/create-hapi-database.sql:/docker-entrypoint-initdb.d/create-hapi-database.sql:ro
    networks: [data]

  # It checks nobody, so it has no published port and shares a network only with the gateway and its database.
  hapi-fhir:
    build: { context: docker, dockerfile: hapi.Dockerfile }
    restart: unless-stopped
    depends_on:
      postgres: { condition: service_healthy }
    environment:
      JAVA_TOOL_OPTIONS: -Xmx3g
      spring.datasource.url: jdbc:postgresql://postgres/hapi
      spring.datasource.username: chartgate
      spring.datasource.password: ${CHARTGATE_POSTGRES_PASSWORD:-chartgate-demo}
      spring.datasource.driverClassName: org.postgresql.Driver
      spring.jpa.properties.hibernate.dialect: ca.uhn.fhir.jpa.model.dialect.HapiFhirPostgresDialect
      spring.jpa.properties.hibernate.search.enabled: 'false'
      spring.ai.mcp.server.enabled: 'false'
      hapi.fhir.fhir_version: R4
      hapi.fhir.default_encoding: JSON
      hapi.fhir.default_pretty_print: 'false'
      hapi.fhir.max_page_size: '1000'
      hapi.fhir.reuse_cached_search_results_millis: '0'
      hapi.fhir.server_id_strategy: UUID
      hapi.fhir.client_id_strategy: ANY
      hapi.fhir.expunge_enabled: 'false'
      hapi.fhir.delete_expunge_enabled: 'false'
      hapi.fhir.allow_override_default_search_params: 'false'
    healthcheck:
      test: [CMD, /busybox, wget, -q, -O, /dev/null, 'http://127.0.0.1:8080/fhir/metadata']
      interval: 10s
      start_period: 5m
    networks: [data]

  keycloak-postgres:
    <<: *postgres
    environment:
      POSTGRES_USER: chartgate
      POSTGRES_PASSWORD: ${CHARTGATE_POSTGRES_PASSWORD:-chartgate-demo}
      POSTGRES_DB: keycloak
    volumes:
      - keycloak-postgres:/var/lib/postgresql
    networks: [identity]

  keycloak:
    build: keycloak
    command: [start, --optimized, --cache=local]
    restart: unless-stopped
    depends_on:
      keycloak-postgres: { condition: service_healthy }
      mail: { condition: service_healthy }
    environment:
      KC_DB_URL: jdbc:postgresql://keycloak-postgres/keycloak
      KC_DB_USERNAME: chartgate
      KC_DB_PASSWORD: ${CHARTGATE_POSTGRES_PASSWORD:-chartgate-demo}
      KC_HTTP_ENABLED: 'true'
      KC_HOSTNAME: ${CHARTGATE_KEYCLOAK_PUBLIC_URL:-http://localhost:8180}
      KC_BOOTSTRAP_ADMIN_USERNAME: admin
      KC_BOOTSTRAP_ADMIN_PASSWORD: ${CHARTGATE_KEYCLOAK_ADMIN_PASSWORD:-chartgate-demo}
      KC_SPI_EVENTS_LISTENER__CHARTGATE__URL: http://gateway:5197
      KC_SPI_EVENTS_LISTENER__CHARTGATE__SECRET: ${CHARTGATE_LISTENER_SECRET:-chartgate-demo-listener}
    healthcheck:
      # The image has bash, but no HTTP client.
      test:
        - CMD
        - bash
        - -c
        - exec 3<>/dev/tcp/127.0.0.1/8080 && printf 'GET /realms/master HTTP/1.0\r\nHost:localhost\r\n\r\n' >&3 && read -r _ status _ <&3 && test "$$status" = 200
      interval: 5s
      start_period: 5m
    ports: ['127.0.0.1:${CHARTGATE_KEYCLOAK_PORT:-8180}:8080']
    networks: [front, identity]

  mail:
    image: axllent/mailpit:v1.27.10
    restart: unless-stopped
    environment:
      MP_DATABASE: /data/mailpit.db
    healthcheck:
      test: [CMD, /mailpit, readyz]
      interval: 5s
      start_period: 30s
    volumes:
      - mail:/data
    ports: ['127.0.0.1:${CHARTGATE_MAIL_PORT:-8225}:8025']
    networks: [front]

  # Runs to its end at each start. Of Chartgate's containers, only this one has Keycloak's master password.
  provision:
    <<: *chartgate
    command: [provision]
    depends_on:
      keycloak: { condition: service_healthy }
      hapi-fhir: { condition: service_healthy }
    environment:
      <<: *settings
      CHARTGATE_KEYCLOAK_ADMIN_USER: admin
      CHARTGATE_KEYCLOAK_ADMIN_PASSWORD: ${CHARTGATE_KEYCLOAK_ADMIN_PASSWORD:-chartgate-demo}
      CHARTGATE_SMTP_HOST: ${CHARTGATE_SMTP_HOST:-mail}
      CHARTGATE_SMTP_PORT: ${CHARTGATE_SMTP_PORT:-1025}

  gateway:
    <<: *chartgate
    restart: unless-stopped
    depends_on:
      postgres: { condition: service_healthy }
      provision: { condition: service_completed_successfully }
    environment: *settings
    healthcheck:
      test: [CMD, node, -e, "fetch('http://127.0.0.1:5197/health/ready').then((r) => process.exit(r.ok ? 0 : 1))"]
      interval: 10s
      start_period: 1m
    stop_grace_period: 15s
    volumes: ['storage:/storage']
    ports: ['127.0.0.1:${CHARTGATE_PORT:-5197}:5197']

networks:
  front:
  data:
  identity:

volumes:
  postgres:
  keycloak-postgres:
  mail:
  storage:
