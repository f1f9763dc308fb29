package dev.chartgate.keycloak;

import java.util.Optional;
import org.jboss.logging.Logger;
import org.keycloak.authentication.authenticators.broker.util.PostBrokerLoginConstants;
import org.keycloak.events.Details;
import org.keycloak.models.AbstractKeycloakTransaction;
import org.keycloak.models.KeycloakSession;
import org.keycloak.models.UserModel;
import org.keycloak.sessions.AuthenticationSessionModel;

/**
 * Finds whom a request was signing in through an identity provider. The provider's mappers change roles, groups and
 * attributes before any second factor or required action, and a sign-in that is left there has no event.
 *
 * <p>It runs just before the commit, when the mappers are done and the database can still be read.
 */
final class BrokeredSignIn extends AbstractKeycloakTransaction {
  private static final Logger LOG = Logger.getLogger(BrokeredSignIn.class);

  private final KeycloakSession session;
  private Notice notice;

  BrokeredSignIn(KeycloakSession session) {
    this.session = session;
  }

  Optional<Notice> notice() {
    return Optional.ofNullable(notice);
  }

  @Override
  protected void commitImpl() {
    try {
      AuthenticationSessionModel signIn = session.getContext().getAuthenticationSession();
      if (signIn == null || !isBrokered(signIn)) return;
      UserModel user = signIn.getAuthenticatedUser();
      if (user != null) notice = new Notice(signIn.getRealm().getName(), user.getId());
    } catch (RuntimeException error) {
      // Thrown from here, it would undo the sign-in.
      LOG.warn("Could not tell whom an identity provider signed in, so the Chartgate gateway is not told", error);
    }
  }

  @Override
  protected void rollbackImpl() {}

  /** Keycloak sets the first note for a provider's post-login flow, and the second once past it. */
  private static boolean isBrokered(AuthenticationSessionModel signIn) {
    return signIn.getAuthNote(PostBrokerLoginConstants.PBL_BROKERED_IDENTITY_CONTEXT) != null
        || signIn.getUserSessionNotes().containsKey(Details.IDENTITY_PROVIDER);
  }
}
