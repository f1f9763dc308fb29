package dev.chartgate.keycloak;

import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.Supplier;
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

  /** Keycloak makes a listener for each request that could have an event, whether or not it then has one. */
  void watchForBrokeredSignIn() {
    var signIn = new BrokeredSignIn(session);
    try {
      session.getTransactionManager().enlistPrepare(signIn);
    } catch (IllegalStateException alreadyCommitting) {
      return;
    }
    sendAfterCommit(signIn::notice);
  }

  private void sendAfterCommit(Notice notice) {
    sendAfterCommit(() -> Optional.of(notice));
  }

  private void sendAfterCommit(Supplier<Optional<Notice>> notice) {
    session.getTransactionManager().enlistAfterCompletion(new AbstractKeycloakTransaction() {
      @Override
      protected void commitImpl() {
        notice.get().ifPresent(gateway);
      }

      @Override
      protected void rollbackImpl() {}
    });
  }

  @Override
  public void close() {}
}
