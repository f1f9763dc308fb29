import { setTimeout as sleep } from 'node:timers/promises';
import { Injectable } from '@nestjs/common';
import { sql } from 'kysely';
import { Database } from '../database/database.js';
import { AuthorizedFhirClient } from '../fhir-client/index.js';
import { ApiError } from '../http/api-error.js';
import { KeycloakAdmin } from '../identity/keycloak-admin.js';

export interface ProbeResult {
  readonly name: string;
  readonly up: boolean;
  readonly latencyMs: number;
  readonly message: string | null;
}

const TIMEOUT_MS = 4000;

async function probe(name: string, label: string, check: () => Promise<unknown>): Promise<ProbeResult> {
  const started = performance.now();
  const message = await Promise.race([
    check().then(
      () => null,
      (error: unknown) =>
        error instanceof ApiError && error.status >= 500 ? error.message : `${label} cannot be reached.`,
    ),
    sleep(TIMEOUT_MS, `${label} did not answer in time.`, { ref: false }),
  ]);
  return { name, up: message === null, latencyMs: Math.round(performance.now() - started), message };
}

/** Tries each server that the gateway depends on. Concurrent callers share one round, since anyone may ask. */
@Injectable()
export class Probes {
  private round?: Promise<ProbeResult[]>;

  constructor(
    private readonly db: Database,
    private readonly keycloak: KeycloakAdmin,
    private readonly fhir: AuthorizedFhirClient,
  ) {}

  run(): Promise<ProbeResult[]> {
    return (this.round ??= Promise.all([
      probe('postgres', 'PostgreSQL', () => sql`select 1`.execute(this.db)),
      probe('keycloak', 'Keycloak', () =>
        this.keycloak.call(({ users }) => users.find({ username: 'chartgate-probe', exact: true })),
      ),
      probe('fhir', 'The FHIR server', () => this.fhir.ping(AbortSignal.timeout(TIMEOUT_MS + 1000))),
    ]).finally(() => (this.round = undefined)));
  }
}
