import { createCipheriv, createDecipheriv, hkdfSync, randomBytes } from 'node:crypto';
import { deflateRawSync, inflateRawSync } from 'node:zlib';
import { Inject, Injectable } from '@nestjs/common';
import type { Principal } from '#access';
import type { Interaction, Query } from '#fhir';
import { ApiError } from '../../http/api-error.js';
import { deriveKey } from '../../settings/derive-key.js';
import { SETTINGS, type Settings } from '../../settings/settings.js';

export interface Position {
  /** An upstream page, or a place in the audit trail. */
  readonly path: string;
  /** How many permitted entries from there on have been given out. */
  readonly skip: number;
}

export interface Cursor {
  readonly position: Position;
  /** Those of the caller's parameters that the gateway itself applies to each page. */
  readonly query: Query;
  /** The upstream query has been shown to be exactly the permitted set. */
  readonly trusted?: boolean;
  /** Digests of what `$everything` has already included. */
  readonly seen?: readonly string[];
}

const [SALT_BYTES, TAG_BYTES] = [16, 16];

/** Sealed paging state, which any replica can open, and only for the same caller, rights and path. */
@Injectable()
export class Cursors {
  private readonly key: Buffer;
  private readonly lifetimeMs: number;

  constructor(@Inject(SETTINGS) { general, fhir }: Settings) {
    this.key = deriveKey(general.secret, 'paging cursors');
    this.lifetimeMs = fhir.cursorSeconds * 1000;
  }

  seal(cursor: Cursor, principal: Principal, interaction: Interaction): string {
    const salt = randomBytes(SALT_BYTES);
    const cipher = createCipheriv('aes-256-gcm', ...this.keyAndNonce(salt)).setAAD(bindingOf(principal, interaction));
    const body = cipher.update(deflateRawSync(JSON.stringify({ ...cursor, expires: Date.now() + this.lifetimeMs })));
    cipher.final();
    return Buffer.concat([salt, cipher.getAuthTag(), body]).toString('base64url');
  }

  /** The request's cursor, if it has one. */
  open(principal: Principal, interaction: Interaction): Cursor | undefined {
    const text = interaction.query.find(([name]) => name === '_cursor')?.[1];
    if (text === undefined) return undefined;
    if (interaction.query.length > 1)
      throw new ApiError(400, 'Follow a paging link as it is: _cursor takes no other parameter.');
    let cursor: Cursor & { expires: number };
    try {
      const bytes = Buffer.from(text, 'base64url');
      const decipher = createDecipheriv('aes-256-gcm', ...this.keyAndNonce(bytes.subarray(0, SALT_BYTES)), {
        authTagLength: TAG_BYTES,
      });
      decipher.setAAD(bindingOf(principal, interaction)).setAuthTag(bytes.subarray(SALT_BYTES, SALT_BYTES + TAG_BYTES));
      const body = Buffer.concat([decipher.update(bytes.subarray(SALT_BYTES + TAG_BYTES)), decipher.final()]);
      cursor = JSON.parse(inflateRawSync(body).toString()) as typeof cursor;
    } catch {
      throw new ApiError(
        400,
        'This paging link is damaged, or was made for another caller, tenant or search. Search again.',
      );
    }
    if (cursor.expires < Date.now())
      throw new ApiError(410, 'This paging link has expired. Search again.', { issue: 'expired' });
    return cursor;
  }

  /** A key for each cursor, since one GCM key is good for only so many random nonces. */
  private keyAndNonce(salt: Buffer): [Buffer, Buffer] {
    const bytes = Buffer.from(hkdfSync('sha256', this.key, salt, '', 44));
    return [bytes.subarray(0, 32), bytes.subarray(32)];
  }
}

function bindingOf(
  { id, clientId, tenant, roles, scopes, patientIds, context }: Principal,
  interaction: Interaction,
): Buffer {
  const rights = [roles, scopes, patientIds].map((list) => list?.toSorted());
  return Buffer.from(
    JSON.stringify([
      id,
      clientId,
      tenant,
      rights,
      context?.patient,
      interaction.kind,
      interaction.type,
      interaction.id,
    ]),
  );
}
