package dev.chartgate.keycloak;

import java.net.URI;
import org.jboss.logging.Logger;
import org.keycloak.Config;
import org.keycloak.events.EventListenerProvider;
import org.keycloak.events.EventListenerProviderFactory;
import org.keycloak.models.KeycloakSession;
import org.keycloak.models.KeycloakSessionFactory;

public final class ChartgateListenerFactory implements EventListenerProviderFactory {
  private static final String URL = "KC_SPI_EVENTS_LISTENER__CHARTGATE__URL";
  private static final String SECRET = "KC_SPI_EVENTS_LISTENER__CHARTGATE__SECRET";

  private GatewayNotifier notifier;

  @Override
  public String getId() {
    return "chartgate";
  }

  @Override
  public void init(Config.Scope config) {
    String url = config.get("url", "").strip();
    String secret = config.get("secret", "").strip();
    if (url.isEmpty()) {
      Logger.getLogger(getClass()).warnf("%s is not set, so the Chartgate gateway learns of changes only by polling", URL);
      return;
    }
    if (!url.matches("https?://[^\\s/?#@]+(/[^\\s?#]*)?")) {
      throw new IllegalArgumentException(URL + " must be the gateway's http or https address");
    }
    if (!secret.matches("[ -~]{16,}")) {
      throw new IllegalArgumentException(SECRET + " must be the gateway's CHARTGATE_LISTENER_SECRET: 16 or more ASCII characters");
    }
    URI endpoint = URI.create(url.replaceAll("/+$", "") + "/internal/keycloak-events");
    if (endpoint.getHost() == null) {
      throw new IllegalArgumentException(URL + " must have a host name of letters, digits, dots and hyphens");
    }
    notifier = new GatewayNotifier(endpoint, secret);
  }

  @Override
  public void postInit(KeycloakSessionFactory sessions) {}

  @Override
  public EventListenerProvider create(KeycloakSession session) {
    if (notifier == null) return new ChartgateListener(session, notice -> {});
    var listener = new ChartgateListener(session, notifier::send);
    listener.watchForBrokeredSignIn();
    return listener;
  }

  @Override
  public void close() {
    if (notifier != null) notifier.close();
  }
}
