# Laid over docker-compose.yml by containers.js. The tests and their gateways run on the host.
services:
  postgres:
    command: [postgres, -c, max_connections=400]
    ports: ['127.0.0.1:${TEST_POSTGRES_PORT}:5432']
  hapi-fhir:
    ports: ['127.0.0.1:${TEST_HAPI_PORT}:8080']
  mail:
    ports: ['127.0.0.1:${TEST_SMTP_PORT}:1025']
  keycloak:
    extra_hosts: ['host.docker.internal:host-gateway']
    environment:
      KC_SPI_EVENTS_LISTENER__CHARTGATE__URL: http://host.docker.internal:${CHARTGATE_PORT}
