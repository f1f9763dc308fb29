# HAPI's image has no shell and no HTTP client, so its health check gets one static program.
FROM busybox:1.37.0-musl AS busybox

FROM hapiproject/hapi:v8.8.0-1
COPY --from=busybox /bin/busybox /busybox
