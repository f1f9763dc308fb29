import { actionOf } from '#access';
import { classOf, isId, parseReference, referenceTo, splitSearchValue, type Interaction, type Resource } from '#fhir';
import type { AuditEntry } from '../audit/audit-entry.js';
import type { AuditTrail } from '../audit/audit-trail.js';
import { ApiError } from '../http/api-error.js';
import type { Caller } from '../http/caller.js';
import { withQuery } from './upstream/pages.js';

const AUDIT_ACTIONS = { c: 'C', r: 'R', u: 'U', d: 'D', s: 'E' } as const;
const MAX_QUERY_LENGTH = 4000;

/** The patients that a request names, whose chart was asked for even if nothing came back. */
function patientsNamedBy({ type, id, query }: Interaction): string[] {
  const resourceClass = classOf(type);
  const owner = resourceClass.kind === 'patient' ? resourceClass.owner?.parameter : undefined;
  const named = query.flatMap(([name, value]) =>
    splitSearchValue(value).map((one) => {
      const reference = parseReference(one.split('/').slice(-2).join('/'));
      if (reference) return reference.type === 'Patient' ? reference.id : undefined;
      return name === owner || /^(patient|subject)(:Patient)?$/.test(name) ? one : undefined;
    }),
  );
  return [...(type === 'Patient' ? [id] : []), ...named].filter(isId).slice(0, 1000);
}

/** Gathers what one interaction touches, and commits it to the audit trail. */
export class AccessRecord {
  rule = 'DenyByDefault';
  /** A Bundle turns out to be a batch or a transaction once it has been read. */
  name: string;
  private readonly resources = new Set<string>();
  private readonly patients = new Set<string>();
  private sent = false;

  constructor(
    private readonly trail: AuditTrail,
    private readonly caller: Caller,
    private readonly interaction: Interaction,
  ) {
    this.name = interaction.kind === 'bundle' ? 'transaction' : interaction.kind;
    this.addNamedBy(interaction);
  }

  addNamedBy(interaction: Interaction): void {
    this.add({ resourceType: interaction.type, id: interaction.id }, patientsNamedBy(interaction));
  }

  add(resource: Pick<Resource, 'resourceType' | 'id'> | undefined, owners: readonly string[]): void {
    if (resource?.id) this.resources.add(referenceTo(resource));
    for (const owner of owners) this.patients.add(owner);
  }

  /** Comes before a write is sent, so that a crash cannot hide it. */
  async pending(): Promise<void> {
    await this.commit({ outcome: 'pending', rule: this.rule });
    this.sent = true;
  }

  allowed(): Promise<void> {
    return this.commit({ outcome: 'allowed', rule: this.rule });
  }

  refused({ status, details: { decision } }: ApiError): Promise<void> {
    return this.commit(
      decision
        ? { outcome: 'denied', rule: decision.rule, reason: decision.reason }
        : { outcome: 'failed', rule: this.rule, reason: String(status) },
    );
  }

  private async commit({ outcome, rule, reason }: Pick<AuditEntry, 'outcome' | 'rule' | 'reason'>): Promise<void> {
    const { kind, type, query, operation } = this.interaction;
    const typed = type === 'Resource' ? undefined : type;
    const asked = () =>
      withQuery(
        [typed, operation].filter(Boolean).join('/'),
        query.map(([name, value]) => [name, name === '_cursor' ? '' : value]),
      );
    const entry: AuditEntry = {
      category: 'data',
      action: kind === 'bundle' || kind === 'operation' ? 'E' : AUDIT_ACTIONS[actionOf(this.interaction)],
      interaction: this.name,
      resourceType: typed,
      resources: [...this.resources],
      patients: [...this.patients],
      query:
        query.length > 0 || operation || kind.startsWith('search') ? asked().slice(0, MAX_QUERY_LENGTH) : undefined,
      outcome,
      rule,
      reason,
    };
    await this.trail.record(this.caller, entry).catch((cause: unknown) => {
      if (!this.sent) throw cause;
      throw new ApiError(
        503,
        'The write was sent and may have been made, but the audit trail (PostgreSQL) could not record its result.',
        { cause },
      );
    });
  }
}
