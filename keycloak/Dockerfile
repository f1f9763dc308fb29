# Stock Keycloak and one more jar, with the login theme and the event listener.
FROM quay.io/keycloak/keycloak:26.7.3 AS stock

FROM eclipse-temurin:17.0.15_6-jdk AS extension
WORKDIR /build
COPY --from=stock /opt/keycloak/lib/lib lib
COPY listener listener
COPY resources resources
RUN javac --release 17 -encoding UTF-8 -proc:none -cp 'lib/main/*:lib/boot/*' -d classes $(find listener -name '*.java') \
  && jar --create --file chartgate.jar -C classes . -C resources .

FROM stock
COPY --from=extension --chown=keycloak:root /build/chartgate.jar /opt/keycloak/providers/
# Keycloak compares the jar's time with that at the build, and image layers keep only whole seconds.
RUN touch -m --date=@1700000000 /opt/keycloak/providers/chartgate.jar && /opt/keycloak/bin/kc.sh build --db=postgres
