package dev.chartgate.keycloak;

import java.util.Optional;
import java.util.Set;
import org.keycloak.OAuth2Constants;
import org.keycloak.events.Details;
import org.keycloak.events.Event;
import org.keycloak.events.admin.AdminEvent;
import org.keycloak.events.admin.OperationType;

/** Says whose access may have changed: one user's, or with a null userId anybody's in the realm. */
record Notice(String realm, String userId) {
  /** By name, so that the listener also loads in a Keycloak that lacks one of them. */
  private static final Set<String> USER_EVENTS = Set.of(
      "LOGOUT", "USER_SESSION_DELETED", "REVOKE_GRANT", "DELETE_ACCOUNT",
      "USER_DISABLED_BY_PERMANENT_LOCKOUT", "USER_DISABLED_BY_TEMPORARY_LOCKOUT",
      "UPDATE_PASSWORD", "UPDATE_CREDENTIAL", "UPDATE_PROFILE", "UPDATE_EMAIL");

  /** Parts of the admin API that cannot affect a token already issued. Any part not listed here is assumed to. */
  private static final Set<String> HARMLESS_AREAS = Set.of(
      "authentication", "client-policies", "client-scopes", "clients-initial-access", "default-default-client-scopes",
      "default-groups", "default-optional-client-scopes", "events", "identity-provider", "localization");

  private static final String NEW_THING =
      "(users|groups|roles|clients)(/[^/]+)?|groups/[^/]+/children|clients/[^/]+/(roles/[^/]+|protocol-mappers/.*)";
  private static final String HARMLESS_USER_CALL = "users/profile|users/[^/]+/[a-z-]+-email";

  static Optional<Notice> of(Event event) {
    return USER_EVENTS.contains(event.getType().name()) || followsMappers(event)
        ? Optional.of(new Notice(event.getRealmName(), event.getUserId()))
        : Optional.empty();
  }

  static Optional<Notice> of(AdminEvent event) {
    String path = event.getResourcePath() == null ? "" : event.getResourcePath();
    String[] parts = path.split("/");
    boolean createsSomething = event.getOperationType() == OperationType.CREATE && path.matches(NEW_THING);
    if (createsSomething || path.matches(HARMLESS_USER_CALL) || HARMLESS_AREAS.contains(parts[0])) {
      return Optional.empty();
    }
    return Optional.of(new Notice(event.getRealmName(), parts[0].equals("users") && parts.length > 1 ? parts[1] : null));
  }

  /** An identity provider's mappers run at a sign-in, at the linking of an account, and at an exchange of its token. */
  private static boolean followsMappers(Event event) {
    if (event.getUserId() == null || event.getDetails() == null) return false;
    return switch (event.getType().name()) {
      case "LOGIN", "FEDERATED_IDENTITY_LINK" -> event.getDetails().containsKey(Details.IDENTITY_PROVIDER);
      case "TOKEN_EXCHANGE" -> event.getDetails().containsKey(OAuth2Constants.SUBJECT_ISSUER);
      default -> false;
    };
  }

  Notice forWholeRealm() {
    return new Notice(realm, null);
  }
}
