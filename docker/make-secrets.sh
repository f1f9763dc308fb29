#!/bin/sh
# Fills ./secrets for docker-compose.production.yml. A file that exists is never changed.
set -eu
# Compose mounts each file with its own mode, and the containers run as several users. So the folder keeps others out.
umask 022
mkdir -p secrets
chmod 700 secrets
cd secrets

keep() { [ -e "$1" ] || printf '%s\n' "$2" >"$1"; }

for name in backend-client-secret gateway-database-password gateway-secret hapi-database-password \
  keycloak-admin-password keycloak-database-password listener-secret metrics-token redis-password smart-client-secret; do
  value=$(openssl rand -hex 32)
  keep "$name" "$value"
done
keep gateway-database-url "postgres://chartgate:$(cat gateway-database-password)@postgres/gateway"
keep redis-url "redis://:$(cat redis-password)@redis"
keep redis-config "requirepass $(cat redis-password)
save \"\""
keep smtp-password ''
echo 'Put your own tls-certificate, tls-key and smtp-password in secrets/.'
