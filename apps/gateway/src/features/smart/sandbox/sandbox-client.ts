import { hash } from 'node:crypto';
import { Injectable } from '@nestjs/common';
import type { Principal } from '#access';
import { Locks } from '../../../platform/database/locks.js';
import { ApiError } from '../../../platform/errors/api-error.js';
import { invalidFields } from '../../../platform/validation/validation.js';
import { Apps } from '../apps/apps.js';
import { AppRegistry } from '../registry/app-registry.js';
import { scopesIn } from '../scopes.js';
import type { SandboxRequest } from './sandbox.dto.js';

export const CLIENT_PREFIX = 'sandbox-';

/** The same at every launch, so that an app is configured once. */
export const clientIdOf = ({ id, tenant }: Principal): string =>
  CLIENT_PREFIX + hash('sha256', `${tenant} ${id}`).slice(0, 16);

function inSandboxTerms(error: unknown): never {
  const { redirect_uris, ...others } = (error instanceof ApiError && error.details.errors) || {};
  throw redirect_uris ? invalidFields({ ...others, redirectUrl: redirect_uris }) : error;
}

/** Each administrator's public client. It belongs to no tenant, and so stops working when demo mode ends. */
@Injectable()
export class SandboxClient {
  constructor(
    private readonly apps: Apps,
    private readonly registry: AppRegistry,
    private readonly locks: Locks,
  ) {}

  async register(clientId: string, { launchUrl, redirectUrl, scope }: SandboxRequest): Promise<void> {
    const metadata = await this.registry
      .check({
        client_name: 'Sandbox app',
        token_endpoint_auth_method: 'none',
        launch_uri: launchUrl,
        redirect_uris: [redirectUrl],
        // online_access lasts as long as a Keycloak session, and the user of a sandbox launch has none.
        scope: ['launch', ...scopesIn(scope).filter((one) => one !== 'online_access')].join(' '),
      })
      .catch(inSandboxTerms);
    await this.locks.exclusive([`sandbox/${clientId}`], async () => {
      const app = await this.apps.find(clientId);
      await (app ? this.registry.replace(app, metadata) : this.registry.create(null, metadata, clientId));
    });
  }
}
