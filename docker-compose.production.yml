# One host, with real data. docs/operations/production.md says how to start it.

x-settings: &settings
  CHARTGATE_PUBLIC_URL: https://${CHARTGATE_DOMAIN:?the host name of the gateway}
  CHARTGATE_KEYCLOAK_URL: http://keycloak:8080
  CHARTGATE_KEYCLOAK_CLIENT_SECRET_FILE: /run/secrets/backend-client-secret
  CHARTGATE_SMART_CLIENT_SECRET_FILE: /run/secrets/smart-client-secret

services:
  proxy:
    image: caddy:2.10.0-alpine
    restart: unless-stopped
    environment:
      CHARTGATE_DOMAIN: ${CHARTGATE_DOMAIN}
      CHARTGATE_KEYCLOAK_DOMAIN: ${CHARTGATE_KEYCLOAK_DOMAIN:?the host name of Keycloak}
      CHARTGATE_KEYCLOAK_ADMIN_ADDRESSES: ${CHARTGATE_KEYCLOAK_ADMIN_ADDRESSES:-127.0.0.1}
    secrets: [tls-certificate, tls-key]
    volumes: ['./docker/Caddyfile:/etc/caddy/Caddyfile:ro']
    ports: ['443:443']
    networks:
      front: { ipv4_address: &proxy 172.29.197.2 }

  gateway:
    extends: { file: docker/servers.yml, service: gateway }
    deploy: { replicas: 2 }
    depends_on:
      postgres: { condition: service_healthy }
      redis: { condition: service_healthy }
      hapi-fhir: { condition: service_healthy }
      keycloak: { condition: service_healthy }
    environment:
      <<: *settings
      CHARTGATE_ISSUER: https://${CHARTGATE_KEYCLOAK_DOMAIN}/realms/fhirhub
      CHARTGATE_FHIR_URL: http://hapi-fhir:8080/fhir
      CHARTGATE_CORS_ORIGINS: https://${CHARTGATE_DOMAIN}
      CHARTGATE_TRUSTED_PROXIES: *proxy
      CHARTGATE_SECRET_FILE: /run/secrets/gateway-secret
      CHARTGATE_DATABASE_URL_FILE: /run/secrets/gateway-database-url
      CHARTGATE_REDIS_URL_FILE: /run/secrets/redis-url
      CHARTGATE_LISTENER_SECRET_FILE: /run/secrets/listener-secret
      CHARTGATE_METRICS_TOKEN_FILE: /run/secrets/metrics-token
    secrets:
      - backend-client-secret
      - gateway-database-url
      - gateway-secret
      - listener-secret
      - metrics-token
      - redis-url
      - smart-client-secret
    volumes: ['storage:/storage']
    networks: [front, data, fhir]

  postgres:
    extends: { file: docker/servers.yml, service: postgres }
    environment:
      POSTGRES_DB: gateway
      POSTGRES_PASSWORD_FILE: /run/secrets/gateway-database-password
    secrets: [gateway-database-password]
    volumes: ['postgres:/var/lib/postgresql']
    networks: [data]

  # It holds only rate-limit counts, so it has no volume.
  redis:
    image: redis:7.2.7-alpine
    command: [redis-server, /run/secrets/redis-config]
    restart: unless-stopped
    healthcheck:
      test: [CMD, nc, -z, 127.0.0.1, '6379']
      interval: 5s
    secrets: [redis-config]
    networks: [data]

  # It checks nobody, so only the gateway and its own database share its network.
  hapi-fhir:
    extends: { file: docker/servers.yml, service: hapi-fhir }
    depends_on:
      hapi-postgres: { condition: service_healthy }
    environment:
      SPRING_CONFIG_IMPORT: configtree:/run/secrets/
      spring.datasource.url: jdbc:postgresql://hapi-postgres/hapi
      spring.datasource.password: $${hapi-database-password}
    secrets: [hapi-database-password]
    networks: [fhir]

  hapi-postgres:
    extends: { file: docker/servers.yml, service: postgres }
    environment:
      POSTGRES_DB: hapi
      POSTGRES_PASSWORD_FILE: /run/secrets/hapi-database-password
    secrets: [hapi-database-password]
    volumes: ['hapi-postgres:/var/lib/postgresql']
    networks: [fhir]

  keycloak:
    extends: { file: docker/servers.yml, service: keycloak }
    # Keycloak reads no secret from a plain file by itself.
    entrypoint:
      - bash
      - -ec
      - |
        KC_DB_PASSWORD=$$(</run/secrets/keycloak-database-password)
        KC_BOOTSTRAP_ADMIN_PASSWORD=$$(</run/secrets/keycloak-admin-password)
        KC_SPI_EVENTS_LISTENER__CHARTGATE__SECRET=$$(</run/secrets/listener-secret)
        export KC_DB_PASSWORD KC_BOOTSTRAP_ADMIN_PASSWORD KC_SPI_EVENTS_LISTENER__CHARTGATE__SECRET
        exec /opt/keycloak/bin/kc.sh "$$@"
      - keycloak
    depends_on:
      keycloak-postgres: { condition: service_healthy }
    environment:
      KC_DB_URL: jdbc:postgresql://keycloak-postgres/keycloak
      KC_HOSTNAME: https://${CHARTGATE_KEYCLOAK_DOMAIN}
      KC_PROXY_HEADERS: xforwarded
      KC_PROXY_TRUSTED_ADDRESSES: *proxy
    secrets: [keycloak-admin-password, keycloak-database-password, listener-secret]
    networks: [front, identity]

  keycloak-postgres:
    extends: { file: docker/servers.yml, service: postgres }
    environment:
      POSTGRES_DB: keycloak
      POSTGRES_PASSWORD_FILE: /run/secrets/keycloak-database-password
    secrets: [keycloak-database-password]
    volumes: ['keycloak-postgres:/var/lib/postgresql']
    networks: [identity]

  # Run by hand, at first and after an upgrade. Of Chartgate's containers, only this one has Keycloak's master password.
  provision:
    extends: { file: docker/servers.yml, service: chartgate }
    profiles: [setup]
    command:
      - realm
      - apply
      - --user=${CHARTGATE_KEYCLOAK_ADMIN_USER:-admin}
      - --file=realm-export.json
      - --file=keycloak/deployment.json
      - --file=keycloak/production.json
      - --file=keycloak/extension.json
    depends_on:
      keycloak: { condition: service_healthy }
    environment:
      <<: *settings
      CHARTGATE_KEYCLOAK_ADMIN_PASSWORD_FILE: /run/secrets/keycloak-admin-password
      CHARTGATE_SMTP_HOST: ${CHARTGATE_SMTP_HOST:?your mail server}
      CHARTGATE_SMTP_PORT: ${CHARTGATE_SMTP_PORT:-587}
      CHARTGATE_SMTP_FROM: ${CHARTGATE_SMTP_FROM:?the sender of invitations}
      CHARTGATE_SMTP_STARTTLS: ${CHARTGATE_SMTP_STARTTLS:-true}
      CHARTGATE_SMTP_SSL: ${CHARTGATE_SMTP_SSL:-false}
      CHARTGATE_SMTP_AUTH: ${CHARTGATE_SMTP_AUTH:-true}
      CHARTGATE_SMTP_USER: ${CHARTGATE_SMTP_USER:-}
      CHARTGATE_SMTP_PASSWORD_FILE: /run/secrets/smtp-password
    secrets: [backend-client-secret, keycloak-admin-password, smart-client-secret, smtp-password]
    networks: [front]

networks:
  front:
    ipam:
      config: [{ subnet: 172.29.197.0/24, ip_range: 172.29.197.128/25 }]
  data: { internal: true }
  fhir: { internal: true }
  identity: { internal: true }

volumes:
  postgres:
  hapi-postgres:
  keycloak-postgres:
  storage:

secrets:
  backend-client-secret: { file: secrets/backend-client-secret }
  gateway-database-password: { file: secrets/gateway-database-password }
  gateway-database-url: { file: secrets/gateway-database-url }
  gateway-secret: { file: secrets/gateway-secret }
  hapi-database-password: { file: secrets/hapi-database-password }
  keycloak-admin-password: { file: secrets/keycloak-admin-password }
  keycloak-database-password: { file: secrets/keycloak-database-password }
  listener-secret: { file: secrets/listener-secret }
  metrics-token: { file: secrets/metrics-token }
  redis-config: { file: secrets/redis-config }
  redis-url: { file: secrets/redis-url }
  smart-client-secret: { file: secrets/smart-client-secret }
  smtp-password: { file: secrets/smtp-password }
  tls-certificate: { file: secrets/tls-certificate }
  tls-key: { file: secrets/tls-key }
