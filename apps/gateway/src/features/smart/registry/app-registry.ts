import { randomUUID } from 'node:crypto';
import { Inject, Injectable } from '@nestjs/common';
import type { Updateable } from 'kysely';
import { isId } from '#fhir';
import { Broadcast } from '../../../platform/database/broadcast.js';
import { Database } from '../../../platform/database/database.js';
import { ApiError } from '../../../platform/errors/api-error.js';
import { SETTINGS, type Settings } from '../../../platform/settings/settings.js';
import { offsetOf, pageOf, type Page, type PageQuery } from '../../../platform/validation/page.js';
import type { App } from '../apps/apps.js';
import { parseAppMetadata, type AppMetadata } from '../fields/app-metadata.js';
import { OAuthServer } from '../oauth/oauth-server.js';
import { SMART_CHANGE } from '../store/changes.js';
import { epochSeconds } from '../store/records.js';
import { hashOf, newSecret } from '../store/secrets.js';
import type { SmartTables } from '../store/smart.tables.js';

/** For each tenant, and for the apps that belong to none. */
const MAX_APPS = 1000;

const usesSecret = ({ token_endpoint_auth_method: method }: AppMetadata) => method.startsWith('client_secret');

function columnsOf(metadata: AppMetadata) {
  const addresses = [...metadata.redirect_uris, metadata.launch_uri ?? ''].filter((uri) => /^https?:/i.test(uri));
  return { metadata: JSON.stringify(metadata), origins: [...new Set(addresses.map((uri) => new URL(uri).origin))] };
}

/** RFC 7591, 3.2.1. A secret is shown once, when it is made. */
export const describeApp = (app: App, secret?: string) => ({
  client_id: app.client_id,
  client_id_issued_at: epochSeconds(app.created_at),
  ...(secret && { client_secret: secret, client_secret_expires_at: 0 }),
  ...app.metadata,
  disabled: app.disabled,
});

export type AppDescription = ReturnType<typeof describeApp>;

/** Registers and changes apps. Its callers decide who may, and record it. */
@Injectable()
export class AppRegistry {
  constructor(
    @Inject(SETTINGS) private readonly settings: Settings,
    private readonly db: Database,
    private readonly broadcast: Broadcast,
    private readonly server: OAuthServer,
  ) {}

  async check(body: object): Promise<AppMetadata> {
    const metadata = parseAppMetadata(body, this.settings);
    await this.server.checkClient(metadata);
    return metadata;
  }

  async list(tenant: string, query: PageQuery): Promise<Page<AppDescription>> {
    const page = this.of(tenant).selectAll().orderBy('created_at').orderBy('client_id');
    const apps = await page.offset(offsetOf(query)).limit(query.pageSize).execute();
    return pageOf(
      apps.map((app) => describeApp(app)),
      await this.count(tenant),
      query,
    );
  }

  /** Another tenant's app is as absent as one that never was. */
  async get(tenant: string, clientId: string): Promise<App> {
    const app =
      isId(clientId) && (await this.of(tenant).selectAll().where('client_id', '=', clientId).executeTakeFirst());
    if (!app) throw ApiError.notYours('There is no such app.');
    return app;
  }

  async create(
    tenant: string | null,
    metadata: AppMetadata,
    client_id: string = randomUUID(),
  ): Promise<AppDescription> {
    if ((await this.count(tenant)) >= MAX_APPS)
      throw new ApiError(409, `The limit of ${MAX_APPS} apps has been reached.`);
    const secret = usesSecret(metadata) ? newSecret() : undefined;
    const app = await this.db
      .insertInto('smart_apps')
      .values({ client_id, tenant, secret_hash: secret && hashOf(secret), ...columnsOf(metadata) })
      .returningAll()
      .executeTakeFirstOrThrow();
    await this.broadcast.publish(SMART_CHANGE, app.client_id);
    return describeApp(app, secret);
  }

  async replace(app: App, metadata: AppMetadata): Promise<AppDescription> {
    const secret = usesSecret(metadata) && !app.secret_hash ? newSecret() : undefined;
    const secret_hash = usesSecret(metadata) ? secret && hashOf(secret) : null;
    return describeApp(await this.update(app, { ...columnsOf(metadata), secret_hash }), secret);
  }

  async rotateSecret(app: App): Promise<AppDescription> {
    if (!usesSecret(app.metadata)) throw new ApiError(409, 'This app does not authenticate with a secret.');
    const secret = newSecret();
    return describeApp(await this.update(app, { secret_hash: hashOf(secret) }), secret);
  }

  /** Its tokens end for good, so that enabling it again does not bring a stolen one back. */
  async setDisabled(app: App, disabled: boolean): Promise<AppDescription> {
    const changed = await this.update(app, { disabled });
    // Again on enabling, for a token whose request was under way when the app was disabled.
    if (disabled || app.disabled) {
      await this.db.deleteFrom('smart_grants').where('client_id', '=', app.client_id).execute();
      await this.db.deleteFrom('smart_records').where('client_id', '=', app.client_id).execute();
    }
    return describeApp(changed);
  }

  async delete({ client_id }: App): Promise<void> {
    await this.db.deleteFrom('smart_apps').where('client_id', '=', client_id).execute();
    await this.broadcast.publish(SMART_CHANGE, client_id);
  }

  private async update({ client_id }: App, change: Updateable<SmartTables['smart_apps']>): Promise<App> {
    const app = await this.db
      .updateTable('smart_apps')
      .set(change)
      .where('client_id', '=', client_id)
      .returningAll()
      .executeTakeFirstOrThrow(() => ApiError.notYours('There is no such app.'));
    await this.broadcast.publish(SMART_CHANGE, client_id);
    return app;
  }

  private of(tenant: string | null) {
    return this.db.selectFrom('smart_apps').where('tenant', tenant === null ? 'is' : '=', tenant);
  }

  private async count(tenant: string | null): Promise<number> {
    const { count } = await this.of(tenant)
      .select(({ fn }) => fn.countAll().as('count'))
      .executeTakeFirstOrThrow();
    return Number(count);
  }
}
