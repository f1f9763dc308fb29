package dev.chartgate.keycloak;

import java.util.function.Consumer;
import org.keycloak.events.Event;
import org.keycloak.events.EventListenerProvider;
import org.keycloak.events.admin.AdminEvent;
import org.keycloak.models.AbstractKeycloakTransaction;
import org.keycloak.models.KeycloakSession;

/** Holds each notice until its change is committed: the gateway answers one by asking Keycloak for the truth. */
record ChartgateListener(KeycloakSession session, Consumer<Notice> gateway) implements EventListenerProvider {
  @Override
  public void onEvent(Event event) {
    Notice.of(event).ifPresent(this::sendAfterCommit);
  }

  @Override
  public void onEvent(AdminEvent event, boolean includeRepresentation) {
    Notice.of(event).ifPresent(this::sendAfterCommit);
  }

  private void sendAfterCommit(Notice notice) {
    session.getTransactionManager().enlistAfterCompletion(new AbstractKeycloakTransaction() {
      @Override
      protected void commitImpl() {
        gateway.accept(notice);
      }

      @Override
      protected void rollbackImpl() {}
    });
  }

  @Override
  public void close() {}
}
