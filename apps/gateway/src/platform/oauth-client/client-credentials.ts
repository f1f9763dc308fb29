export interface ClientCredentialsOptions {
  readonly tokenUrl: string;
  readonly clientId: string;
  readonly clientSecret: string;
  readonly clientSecretAlternates?: readonly string[];
  readonly scope?: string;
  readonly timeoutSeconds: number;
}

export class TokenRefusedError extends Error {}

/** An OAuth client-credentials token, renewed before it expires. Concurrent callers share one request. */
export class ClientCredentials {
  private current?: Promise<string>;
  private renewAt = Infinity;

  constructor(private readonly options: ClientCredentialsOptions) {}

  token(): Promise<string> {
    if (performance.now() >= this.renewAt) this.forget();
    return (this.current ??= this.request().catch((error: unknown) => {
      this.forget();
      throw error;
    }));
  }

  forget(): void {
    this.current = undefined;
    this.renewAt = Infinity;
  }

  private async request(): Promise<string> {
    const { clientSecret, clientSecretAlternates = [] } = this.options;
    return clientSecretAlternates.reduce(
      (attempt, alternate) =>
        attempt.catch((error: unknown) => {
          if (error instanceof TokenRefusedError) return this.requestWith(alternate);
          throw error;
        }),
      this.requestWith(clientSecret),
    );
  }

  private async requestWith(clientSecret: string): Promise<string> {
    const { tokenUrl, clientId, scope, timeoutSeconds } = this.options;
    const response = await fetch(tokenUrl, {
      method: 'POST',
      // RFC 6749, 2.3.1: both halves are form-encoded first.
      headers: {
        authorization: `Basic ${btoa(`${encodeURIComponent(clientId)}:${encodeURIComponent(clientSecret)}`)}`,
      },
      body: new URLSearchParams({ grant_type: 'client_credentials', ...(scope && { scope }) }),
      redirect: 'error',
      signal: AbortSignal.timeout(timeoutSeconds * 1000),
    });
    const body = (await response.json().catch(() => ({}))) as { access_token?: string; expires_in?: number };
    if (!response.ok || !body.access_token) {
      throw new (response.status < 500 ? TokenRefusedError : Error)(`The token endpoint answered ${response.status}`);
    }
    this.renewAt = performance.now() + (body.expires_in ?? 60) * 800;
    return body.access_token;
  }
}
