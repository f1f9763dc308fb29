import type KeycloakAdminClient from '@keycloak/keycloak-admin-client';
import { NetworkError } from '@keycloak/keycloak-admin-client';
import { Injectable } from '@nestjs/common';
import { KeycloakAdmin } from '../../core/identity/keycloak-admin.js';
import { ApiError } from '../../platform/errors/api-error.js';
import { invalidFields } from '../../platform/validation/validation.js';

/** Small enough for a busy Keycloak to answer well within the timeout. */
const PAGE = 2000;

interface Complaint {
  field?: string;
  errorMessage?: string;
  errors?: Complaint[];
}

/** Keycloak's user profile has rules of its own. It names a broken one by a message key, which is safe to pass on. */
function invalidProfile(complaint: Complaint): ApiError | undefined {
  const fields = (complaint.errors ?? [complaint]).flatMap(({ field, errorMessage = '' }) => {
    const name = field === 'username' ? 'email' : field;
    return name ? [[name, [`Keycloak's user profile refuses this value (${errorMessage})`]] as [string, string[]]] : [];
  });
  return fields.length > 0 ? invalidFields(Object.fromEntries(fields)) : undefined;
}

function explain(cause: unknown): unknown {
  if (!(cause instanceof NetworkError)) return cause;
  const { status } = cause.response;
  if (status === 409) return new ApiError(409, 'An account with this e-mail address already exists.');
  const invalid = status === 400 ? invalidProfile(cause.responseData ?? {}) : undefined;
  return invalid ?? new ApiError(502, `Keycloak answered ${status}. Its log has the cause.`, { cause });
}

/** The admin API for user administration: each of Keycloak's refusals becomes an error fit for the caller. */
@Injectable()
export class RealmUsers {
  constructor(private readonly keycloak: KeycloakAdmin) {}

  /** @param answers What to make of particular statuses: each gives a result or throws. */
  async call<T>(
    request: (client: KeycloakAdminClient) => Promise<T>,
    answers: Partial<Record<number, (cause: unknown) => T>> = {},
  ): Promise<T> {
    try {
      return await this.keycloak.call(request);
    } catch (error) {
      const answer = error instanceof NetworkError ? answers[error.response.status] : undefined;
      if (answer) return answer(error);
      throw explain(error);
    }
  }

  /** The whole of a list, which Keycloak would stop at 100. The list of something absent is empty. */
  async all<T extends { id?: string }>(
    request: (client: KeycloakAdminClient, page: { first: number; max: number }) => Promise<T[] | null>,
  ): Promise<T[]> {
    const found = new Map<string | undefined, T>();
    for (let first = 0; ; first += PAGE) {
      const page = (await this.call((client) => request(client, { first, max: PAGE }), { 404: () => null })) ?? [];
      for (const entry of page) found.set(entry.id, entry);
      if (page.length < PAGE) return [...found.values()];
    }
  }
}
