# The demo, on this machine's loopback only. For real data, see docker-compose.production.yml.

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
    extends: { file: docker/servers.yml, service: postgres }
    environment:
      POSTGRES_PASSWORD: ${CHARTGATE_POSTGRES_PASSWORD:-chartgate-demo}
      POSTGRES_DB: gateway
    volumes:
      - postgres:/var/lib/postgresql
      - ./docker/create-hapi-database.sql:/docker-entrypoint-initdb.d/create-hapi-database.sql:ro
    networks: [data]

  # It checks nobody, so it has no published port and shares a network only with the gateway and its database.
  hapi-fhir:
    extends: { file: docker/servers.yml, service: hapi-fhir }
    depends_on:
      postgres: { condition: service_healthy }
    environment:
      spring.datasource.url: jdbc:postgresql://postgres/hapi
      spring.datasource.password: ${CHARTGATE_POSTGRES_PASSWORD:-chartgate-demo}
    networks: [data]

  keycloak-postgres:
    extends: { file: docker/servers.yml, service: postgres }
    environment:
      POSTGRES_PASSWORD: ${CHARTGATE_POSTGRES_PASSWORD:-chartgate-demo}
      POSTGRES_DB: keycloak
    volumes:
      - keycloak-postgres:/var/lib/postgresql
    networks: [identity]

  keycloak:
    extends: { file: docker/servers.yml, service: keycloak }
    depends_on:
      keycloak-postgres: { condition: service_healthy }
      mail: { condition: service_healthy }
    environment:
      KC_DB_URL: jdbc:postgresql://keycloak-postgres/keycloak
      KC_DB_PASSWORD: ${CHARTGATE_POSTGRES_PASSWORD:-chartgate-demo}
      KC_HOSTNAME: ${CHARTGATE_KEYCLOAK_PUBLIC_URL:-http://localhost:8180}
      KC_BOOTSTRAP_ADMIN_PASSWORD: ${CHARTGATE_KEYCLOAK_ADMIN_PASSWORD:-chartgate-demo}
      KC_SPI_EVENTS_LISTENER__CHARTGATE__SECRET: ${CHARTGATE_LISTENER_SECRET:-chartgate-demo-listener}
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
    extends: { file: docker/servers.yml, service: chartgate }
    networks: [front, data]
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
    extends: { file: docker/servers.yml, service: gateway }
    networks: [front, data]
    depends_on:
      postgres: { condition: service_healthy }
      provision: { condition: service_completed_successfully }
    environment: *settings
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
