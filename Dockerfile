# The gateway and the chartgate command.
FROM node:24.21.0-bookworm-slim AS base
WORKDIR /app

FROM base AS build
COPY package.json package-lock.json .npmrc ./
RUN npm ci --ignore-scripts --no-audit --no-fund
COPY . .
# The optional packages are a second Node and the local stack's PostgreSQL.
RUN node scripts/ensure-built.js && npm ci --omit=dev --omit=optional --ignore-scripts --no-audit --no-fund

FROM base
ENV NODE_ENV=production CHARTGATE_HOST=0.0.0.0 CHARTGATE_STORAGE_DIR=/storage
COPY --from=build /app .
RUN ln -s /app/bin/chartgate.js /usr/local/bin/chartgate && install -d -o 1000 -g 1000 -m 700 /storage
# The image's "node" account, by number so that an orchestrator can tell that it is not root.
USER 1000:1000
EXPOSE 5197
ENTRYPOINT ["chartgate"]
CMD ["serve"]
