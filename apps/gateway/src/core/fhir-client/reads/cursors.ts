import { Inject, Injectable } from '@nestjs/common';
import type { Principal } from '#access';
import type { Interaction, Query } from '#fhir';
import { ApiError } from '../../../platform/errors/api-error.js';
import { CursorCipher } from '../../../platform/keys/cursor-cipher.js';
import { SETTINGS, type Settings } from '../../../platform/settings/settings.js';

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

/** The paging links of one request. */
export interface Paging {
  /** The request's own cursor, if it follows a link. */
  open(): Cursor | undefined;
  seal(next: Cursor): string;
}

/** Sealed paging state, which any replica can open, and only for the same caller, rights and path. */
@Injectable()
export class Cursors {
  private readonly cipher: CursorCipher;
  private readonly lifetimeMs: number;

  constructor(@Inject(SETTINGS) { general, fhir }: Settings) {
    this.cipher = new CursorCipher(general);
    this.lifetimeMs = fhir.cursorSeconds * 1000;
  }

  of(principal: Principal, interaction: Interaction): Paging {
    return {
      open: () => this.open(principal, interaction),
      seal: (next) => this.seal(next, principal, interaction),
    };
  }

  private seal(cursor: Cursor, principal: Principal, interaction: Interaction): string {
    const text = JSON.stringify({ ...cursor, expires: Date.now() + this.lifetimeMs });
    return this.cipher.seal(text, bindingOf(principal, interaction));
  }

  private open(principal: Principal, interaction: Interaction): Cursor | undefined {
    const text = interaction.query.find(([name]) => name === '_cursor')?.[1];
    if (text === undefined) return undefined;
    if (interaction.query.length > 1)
      throw new ApiError(400, 'Follow a paging link as it is: _cursor takes no other parameter.');
    let cursor: Cursor & { expires: number };
    try {
      cursor = JSON.parse(this.cipher.open(text, bindingOf(principal, interaction))) as typeof cursor;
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
