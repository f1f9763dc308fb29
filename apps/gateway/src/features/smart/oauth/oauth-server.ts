import { Injectable } from '@nestjs/common';
import type { FastifyReply } from 'fastify';
import type Provider from 'oidc-provider';
import { invalidFields } from '../../../platform/validation/validation.js';
import type { AppMetadata } from '../fields/app-metadata.js';
import { IdTokenKeys } from '../store/id-token-keys.js';
import { OAuthError } from '../web/oauth-error.js';
import { clientRecord } from './client-record.js';
import { ProviderParts } from './provider-parts.js';
import { providerRequest, type ProviderCall } from './provider-request.js';

/** The way in to oidc-provider, which is loaded on first use and built again for each new signing key. */
@Injectable()
export class OAuthServer {
  private built?: { kid?: string; provider: Provider; handle: ReturnType<Provider['callback']> };

  constructor(
    private readonly parts: ProviderParts,
    private readonly keys: IdTokenKeys,
  ) {}

  async forward(reply: FastifyReply, call: ProviderCall): Promise<void> {
    const { handle } = await this.current();
    for (const [name, value] of Object.entries(reply.getHeaders()))
      if (value !== undefined) reply.raw.setHeader(name, value);
    reply.hijack();
    await handle(providerRequest(reply.request, this.parts.settings.http.publicUrl, call), reply.raw);
  }

  /** The authorization request that this browser began under this id. */
  async interaction(reply: FastifyReply, uid: string) {
    const { provider } = await this.current();
    const request = providerRequest(reply.request, this.parts.settings.http.publicUrl, { url: '/' });
    const interaction = await provider.interactionDetails(request, reply.raw).catch((error: unknown) => {
      if (error instanceof Error && error.name === 'SessionNotFound') return undefined;
      throw error;
    });
    if (interaction?.uid !== uid || interaction.isExpired)
      throw new OAuthError(
        'invalid_request',
        'The launch has ended or expired, or was begun in another browser or in a frame without cookies.',
      );
    const { client_id, redirect_uri } = interaction.params;
    if (!(await provider.Client.find(String(client_id)))?.redirectUriAllowed(String(redirect_uri)))
      throw new OAuthError(
        'unauthorized_client',
        'The app was disabled, or its redirect_uri removed, during the launch.',
      );
    return interaction;
  }

  /** Refuses metadata that the library would refuse later, at the app's first request. */
  async checkClient(metadata: AppMetadata): Promise<void> {
    const { provider } = await this.current();
    try {
      await provider.Client.validate(clientRecord({ client_id: 'new', secret_hash: 'new', metadata }));
    } catch (error) {
      const { error_description: description } = error as { error_description?: string };
      if (description === undefined) throw error;
      throw invalidFields({ [/^\w+_\w+/.exec(description)?.[0] ?? 'jwks']: [description] });
    }
  }

  private async current() {
    const [key, { createProvider }] = await Promise.all([this.keys.current(), import('./create-provider.js')]);
    if (!this.built || this.built.kid !== key.kid) {
      const provider = createProvider(key, this.parts);
      this.built = { kid: key.kid, provider, handle: provider.callback() };
    }
    return this.built;
  }
}
