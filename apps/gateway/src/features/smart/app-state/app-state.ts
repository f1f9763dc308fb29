import { Inject, Injectable } from '@nestjs/common';
import type { Selectable } from 'kysely';
import type { Principal } from '#access';
import { isId, parseReference, splitSearchValue, unescapeSearchValue } from '#fhir';
import type { Caller } from '../../../core/caller/caller.js';
import { Database } from '../../../platform/database/database.js';
import { Locks } from '../../../platform/database/locks.js';
import { ApiError } from '../../../platform/errors/api-error.js';
import { SETTINGS, type Settings } from '../../../platform/settings/settings.js';
import type { SmartTables } from '../store/smart.tables.js';
import { StateAccess } from './state-access.js';
import { parseSubject, type StateKey, type StateResource } from './state-resource.js';

export type State = Selectable<SmartTables['smart_app_state']>;

/** For one app, user and subject. */
const MAX_STATES = 100;

const conflict = (message: string) => new ApiError(412, message);
const keyOfRow = ({ subject, code_system, code }: State): StateKey => ({
  subject: parseReference(subject),
  system: code_system,
  code,
});
const columnsOf = ({ id: _id, meta: _meta, ...content }: StateResource) => ({
  resource: JSON.stringify(content),
  updated_at: new Date(),
});

/**
 * SMART app state. It is kept in PostgreSQL and not on the FHIR server, where whoever reads a chart could read it, and
 * where a patient may not write. Each piece belongs to one tenant, one app and one user.
 */
@Injectable()
export class AppState {
  constructor(
    @Inject(SETTINGS) private readonly settings: Settings,
    private readonly db: Database,
    private readonly locks: Locks,
    private readonly access: StateAccess,
  ) {}

  async create(caller: Caller, resource: StateResource): Promise<State[]> {
    const { principal } = caller;
    if (resource.id !== undefined || resource.meta?.versionId !== undefined)
      throw new ApiError(400, 'New app state must have no id and no meta.versionId.');
    const key = this.keyOf(resource, principal);
    const lock = `app-state/${principal.clientId}/${principal.id}`;
    return this.access.run(caller, 'c', key, () =>
      this.locks.exclusive([lock], () => this.insert(principal, key, resource)),
    );
  }

  async search(caller: Caller, query: URLSearchParams): Promise<State[]> {
    const [system, code, ...rest] = splitSearchValue(query.get('code') ?? '', '|').map(unescapeSearchValue);
    const url = query.get('subject');
    const understood = [...query.keys()].filter((name) => name !== '_format').length === 2 && rest.length === 0;
    if (
      !understood ||
      !system ||
      !code ||
      (system + code).includes('\0') ||
      (url === null && query.get('subject:missing') !== 'true')
    )
      throw new ApiError(400, 'Search app state by code=SYSTEM|CODE, with either subject or subject:missing=true.');
    const key = { system, code, subject: this.subjectOf(url ?? undefined, caller.principal) };
    return this.access.run(caller, 's', key, () =>
      this.about(caller.principal, key)
        .selectAll()
        .where('code_system', '=', system)
        .where('code', '=', code)
        .orderBy('updated_at')
        .execute(),
    );
  }

  async read(caller: Caller, id: string): Promise<State[]> {
    const row = await this.find(caller.principal, id);
    return this.access.run(caller, 'r', keyOfRow(row), () => Promise.resolve([row]));
  }

  /** With no resource, deletes. */
  async change(caller: Caller, id: string, ifMatch: string | undefined, resource?: StateResource): Promise<State[]> {
    const { principal } = caller;
    const row = await this.find(principal, id);
    const stored = keyOfRow(row);
    return this.access.run(caller, resource ? 'u' : 'd', stored, async () => {
      if (row.owner_id !== principal.id)
        throw new ApiError(403, "AppState: only the app's backend service may change what it wrote.");
      if (resource && resource.id !== id) throw new ApiError(400, "The body's id must be the one in the URL.");
      const { subject, system, code } = resource ? this.keyOf(resource, principal) : stored;
      if (subject?.key !== stored.subject?.key || system !== stored.system || code !== stored.code)
        throw conflict('The subject and the code of app state cannot change.');
      const version = /^(?:W\/)?"(\d{1,9})"$/.exec(ifMatch ?? '')?.[1];
      if (!version) throw conflict('Send If-Match, with the ETag of the version that you have.');

      const changed = await this.db
        .updateTable('smart_app_state')
        .set({
          version: Number(version) + 1,
          ...(resource ? columnsOf(resource) : { resource: null, updated_at: new Date() }),
        })
        .where((where) => where.and({ id, version: Number(version) }))
        .where('resource', 'is not', null)
        .returningAll()
        .execute();
      if (changed.length === 0) throw conflict('This state has changed since the version in If-Match.');
      return changed;
    });
  }

  /** Under a lock, or requests that come at once would all find room. */
  private async insert(principal: Principal, key: StateKey, resource: StateResource): Promise<State[]> {
    const held = await this.about(principal, key).select('id').where('owner_id', '=', principal.id).execute();
    if (held.length >= MAX_STATES)
      throw new ApiError(409, `An app may keep ${MAX_STATES} pieces of state for one user and subject.`);
    const owner = { tenant: principal.tenant, client_id: principal.clientId, owner_id: principal.id };
    const name = { subject: key.subject?.key, code_system: key.system, code: key.code };
    return this.db
      .insertInto('smart_app_state')
      .values({ ...owner, ...name, version: 1, ...columnsOf(resource) })
      .returningAll()
      .execute();
  }

  private keyOf(
    {
      subject,
      code: {
        coding: [{ system, code }],
      },
    }: StateResource,
    principal: Principal,
  ): StateKey {
    return { system, code, subject: this.subjectOf(subject?.reference, principal) };
  }

  private subjectOf(url: string | undefined, { tenant }: Principal) {
    return url === undefined ? undefined : parseSubject(url, this.settings.http.publicUrl, tenant);
  }

  private async find(principal: Principal, id: string): Promise<State> {
    const row = isId(id) && (await this.visible(principal).selectAll().where('id', '=', id).executeTakeFirst());
    if (!row) throw ApiError.notYours('There is no such app state.');
    if (row.resource === null) throw conflict('This state has been deleted.');
    return row;
  }

  private about(principal: Principal, { subject }: StateKey) {
    return this.visible(principal)
      .where('subject', subject ? '=' : 'is', subject?.key ?? null)
      .where('resource', 'is not', null);
  }

  /** The caller's own, and the settings for everyone that the app's backend service has written. */
  private visible({ tenant, clientId, id, grantId }: Principal) {
    if (grantId === undefined && id !== clientId)
      throw new ApiError(403, 'AppState: it takes a token that the gateway issued to an app.');
    return this.db
      .selectFrom('smart_app_state')
      .where((where) => where.and({ tenant, client_id: clientId }))
      .where((where) => where('owner_id', '=', id).or(where('owner_id', '=', clientId).and('subject', 'is', null)));
  }
}
