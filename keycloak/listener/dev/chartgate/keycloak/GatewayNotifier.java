package dev.chartgate.keycloak;

import java.io.IOException;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.time.Duration;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.Set;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import org.jboss.logging.Logger;
import org.keycloak.util.JsonSerialization;

/** Posts notices from a thread of its own, so that a slow or absent gateway never holds up Keycloak. */
final class GatewayNotifier implements AutoCloseable {
  private static final Logger LOG = Logger.getLogger(GatewayNotifier.class);
  private static final int MAX_WAITING = 100;
  private static final Duration TIMEOUT = Duration.ofSeconds(2);
  /** The wait before each attempt. The first lets Keycloak finish clearing its caches, which also follows the commit. */
  private static final long[] DELAYS_MS = {50, 500, 3000};

  private final URI endpoint;
  private final String secret;
  private final Set<Notice> waiting = new HashSet<>();
  private final HttpClient http =
      HttpClient.newBuilder().version(HttpClient.Version.HTTP_1_1).connectTimeout(TIMEOUT).build();
  private final ScheduledExecutorService sender = Executors.newSingleThreadScheduledExecutor(work -> {
    var thread = new Thread(work, "chartgate-listener");
    thread.setDaemon(true);
    return thread;
  });
  private final Set<Notice> retrying = new HashSet<>();
  private boolean failing;

  GatewayNotifier(URI endpoint, String secret) {
    this.endpoint = endpoint;
    this.secret = secret;
  }

  void send(Notice notice) {
    schedule(notice, 0);
  }

  private synchronized void schedule(Notice wanted, int attempt) {
    // Kept apart, so that a fresh notice never waits for the retry of an equal one.
    Set<Notice> queue = attempt == 0 ? waiting : retrying;
    // A full queue loses nothing: one notice for the realm covers all that do not fit.
    Notice notice = queue.size() < MAX_WAITING ? wanted : wanted.forWholeRealm();
    if (sender.isShutdown() || !queue.add(notice)) return;
    sender.schedule(() -> deliver(notice, attempt, queue), DELAYS_MS[attempt], TimeUnit.MILLISECONDS);
  }

  private void deliver(Notice notice, int attempt, Set<Notice> queue) {
    synchronized (this) {
      queue.remove(notice);
    }
    try {
      post(notice);
      if (failing) LOG.info("The Chartgate gateway takes notices again");
      failing = false;
    } catch (IOException error) {
      if (!failing) LOG.warnf("Could not notify the Chartgate gateway at %s: %s", endpoint, error);
      failing = true;
      if (attempt + 1 < DELAYS_MS.length) schedule(notice, attempt + 1);
    } catch (InterruptedException stopping) {
      Thread.currentThread().interrupt();
    }
  }

  private void post(Notice notice) throws IOException, InterruptedException {
    var body = new LinkedHashMap<String, String>();
    body.put("realm", notice.realm());
    if (notice.userId() != null) body.put("userId", notice.userId());
    var request = HttpRequest.newBuilder(endpoint)
        .timeout(TIMEOUT)
        .header("Authorization", "Bearer " + secret)
        .header("Content-Type", "application/json")
        .POST(HttpRequest.BodyPublishers.ofByteArray(JsonSerialization.writeValueAsBytes(body)))
        .build();
    int status = http.send(request, HttpResponse.BodyHandlers.discarding()).statusCode();
    if (status / 100 != 2) throw new IOException("it answered " + status);
  }

  @Override
  public synchronized void close() {
    sender.shutdownNow();
  }
}
