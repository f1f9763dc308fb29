# What the demo's and the production Compose files share. It has no secret, port or network.
services:
  postgres:
    image: postgres:18.4-alpine
    # A failed statement's text and detail would put patient data in the log.
    command: [postgres, -c, log_min_error_statement=panic, -c, log_error_verbosity=terse]
    restart: unless-stopped
    environment:
      POSTGRES_USER: chartgate
    healthcheck:
      # By TCP, because the server that runs the first-start scripts already answers on the socket.
      test: [CMD, pg_isready, --host=127.0.0.1, --username=chartgate, --dbname=postgres]
      interval: 3s
      retries: 40

  hapi-fhir:
    build: { context: ., dockerfile: hapi.Dockerfile }
    restart: unless-stopped
    environment:
      JAVA_TOOL_OPTIONS: -Xmx3g
      spring.datasource.username: chartgate
      spring.datasource.driverClassName: org.postgresql.Driver
      spring.jpa.properties.hibernate.dialect: ca.uhn.fhir.jpa.model.dialect.HapiFhirPostgresDialect
      spring.jpa.properties.hibernate.search.enabled: 'false'
      spring.ai.mcp.server.enabled: 'false'
      hapi.fhir.fhir_version: R4
      hapi.fhir.default_encoding: JSON
      hapi.fhir.default_pretty_print: 'false'
      # Never set hapi.fhir.max_page_size: the image also ends every search there. The gateway limits pages itself.
      hapi.fhir.reuse_cached_search_results_millis: '0'
      hapi.fhir.server_id_strategy: UUID
      hapi.fhir.client_id_strategy: ANY
      hapi.fhir.expunge_enabled: 'false'
      hapi.fhir.delete_expunge_enabled: 'false'
      hapi.fhir.allow_override_default_search_params: 'false'
      # The first logs each request's query. The others quote the values of a request or a statement that fails.
      logging.level.fhirtest.access: 'OFF'
      logging.level.ca.uhn.fhir: 'OFF'
      logging.level.org.hibernate.engine.jdbc: 'OFF'
    healthcheck:
      test: [CMD, /busybox, wget, -q, -O, /dev/null, 'http://127.0.0.1:8080/fhir/metadata']
      interval: 10s
      start_period: 5m

  keycloak:
    build: ../keycloak
    command: [start, --optimized, --cache=local]
    restart: unless-stopped
    environment:
      KC_DB_USERNAME: chartgate
      KC_HTTP_ENABLED: 'true'
      KC_BOOTSTRAP_ADMIN_USERNAME: admin
      KC_SPI_EVENTS_LISTENER__CHARTGATE__URL: http://gateway:5197
      # A failed sign-in would be logged with whatever was typed as the name. The realm's saved events still have it.
      KC_SPI_EVENTS_LISTENER__JBOSS_LOGGING__ERROR_LEVEL: debug
    healthcheck:
      # The image has bash, but no HTTP client.
      test:
        - CMD
        - bash
        - -c
        - exec 3<>/dev/tcp/127.0.0.1/8080 && printf 'GET /realms/master HTTP/1.0\r\nHost:localhost\r\n\r\n' >&3 && read -r _ status _ <&3 && test "$$status" = 200
      interval: 5s
      start_period: 5m

  chartgate:
    build: ..
    init: true
    read_only: true
    tmpfs: [/tmp]
    cap_drop: [ALL]
    security_opt: ['no-new-privileges:true']

  gateway:
    extends: { service: chartgate }
    restart: unless-stopped
    healthcheck:
      test: [CMD, node, -e, "fetch('http://127.0.0.1:5197/health/ready').then((r) => process.exit(r.ok ? 0 : 1))"]
      interval: 10s
      start_period: 1m
    stop_grace_period: 15s
