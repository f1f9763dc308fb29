import { actionOf, outOfReach } from '#access';
import { patientsMentionedBy, referenceTo, type Interaction, type Query, type Resource } from '#fhir';
import { ApiError } from '../../platform/errors/api-error.js';
import type { AuditEntry } from '../audit/audit-entry.js';
import type { AuditTrail } from '../audit/audit-trail.js';
import type { Caller } from '../caller/caller.js';
import { withQuery } from './upstream/pages.js';

const AUDIT_ACTIONS = { c: 'C', r: 'R', u: 'U', d: 'D', s: 'E' } as const;
const MAX_QUERY_LENGTH = 4000;

/** The reason on a record of a permitted search that gave nothing of its patients. */
const NOTHING_RELEASED = 'nothing-released';

/** Some resources, and the patients whose records they are. */
class Touched {
  readonly resources = new Set<string>();
  readonly patients = new Set<string>();

  add(resource: Pick<Resource, 'resourceType' | 'id'> | undefined, owners: readonly string[]): void {
    if (resource?.id) this.resources.add(referenceTo(resource));
    for (const owner of owners) this.patients.add(owner);
  }
}

function describeQuery(path: string, query: Query): string {
  const withoutCursor: Query = query.map(([name, value]) => [name, name === '_cursor' ? '' : value]);
  return withQuery(path, withoutCursor).slice(0, MAX_QUERY_LENGTH);
}

/**
 * Gathers what one interaction touches, and commits it to the audit trail. A record says the same of all its patients,
 * so one interaction makes several where they fared differently: one was served, one had nothing, one was withheld.
 */
export class AccessRecord {
  rule = 'DenyByDefault';
  /** A Bundle turns out to be a batch or a transaction once it has been read. */
  name: string;
  /** Released or changed. */
  private readonly served = new Touched();
  /** Found by the condition of a write or of a reference. */
  private readonly matched = new Touched();
  /** Named by the request, for the record of a refusal or a failure. */
  private readonly mentioned = new Touched();
  /** The patients whom a search asked about, and whether the caller's rights reach each. */
  private readonly askedAbout = new Map<string, boolean>();
  private condition?: { type: string; query: Query };
  private state: 'begun' | 'sent' | 'unchanged' = 'begun';

  constructor(
    private readonly trail: AuditTrail,
    private readonly caller: Caller,
    private readonly interaction: Interaction,
  ) {
    const { kind, type, id } = interaction;
    this.name = kind === 'bundle' ? 'transaction' : kind;
    this.served.add({ resourceType: type, id }, type === 'Patient' && id ? [id] : []);
    // What a listed operation makes of its arguments is not known, and a patient's trail is itself about that patient.
    if (kind === 'operation' || type === 'AuditEvent') this.served.add(undefined, patientsMentionedBy(interaction));
  }

  addMentionedBy(interaction: Interaction): void {
    this.mentioned.add({ resourceType: interaction.type, id: interaction.id }, patientsMentionedBy(interaction));
  }

  add(resource: Pick<Resource, 'resourceType' | 'id'> | undefined, owners: readonly string[]): void {
    this.served.add(resource, owners);
  }

  addCondition(
    condition: { type: string; query: Query },
    match: Resource | undefined,
    owners: readonly string[],
  ): void {
    this.condition ??= condition;
    this.matched.add(match, owners);
  }

  addAskedAbout(patient: string, { reachable }: { reachable: boolean }): void {
    this.askedAbout.set(patient, reachable || this.askedAbout.get(patient) === true);
  }

  /** The request was a write, but there was nothing to send: its condition matched, or matched nothing to delete. */
  changedNothing(): void {
    this.state = 'unchanged';
  }

  /** Comes before a write is sent, so that a crash cannot hide it. */
  async pending(): Promise<void> {
    await this.commit([this.entry({ outcome: 'pending' }, this.served)]);
    this.state = 'sent';
  }

  allowed(): Promise<void> {
    const { served, interaction } = this;
    const ofSearches = this.searchEntries();
    const isOnlyACondition = this.state === 'unchanged' && this.condition && interaction.kind !== 'bundle';
    if (isOnlyACondition) return this.commit(ofSearches.length > 0 ? ofSearches : [this.searchEntry({})]);
    const isEmptySearch = interaction.kind === 'search-type' && served.resources.size + served.patients.size === 0;
    if (isEmptySearch && ofSearches.length > 0) return this.commit(ofSearches);

    const reason = this.state === 'unchanged' ? 'nothing-changed' : undefined;
    return this.commit([...ofSearches, this.entry({ outcome: 'allowed', reason }, served)]);
  }

  refused({ status, details: { decision } }: ApiError): Promise<void> {
    const { served, matched, mentioned } = this;
    this.addMentionedBy(this.interaction);
    const concerned = {
      resources: served.resources.union(matched.resources).union(mentioned.resources),
      patients: served.patients.union(matched.patients).union(mentioned.patients).union(this.askedAbout),
    };
    const result = decision
      ? ({ outcome: 'denied', rule: decision.rule, reason: decision.reason } as const)
      : ({ outcome: 'failed', reason: String(status) } as const);
    return this.commit([this.entry(result, concerned)]);
  }

  /** What searches and conditions learned, beyond what was served. */
  private searchEntries(): AuditEntry[] {
    const { served, matched, askedAbout } = this;
    const entries: AuditEntry[] = [];
    const onlyMatched = [...matched.resources.difference(served.resources)];
    if (onlyMatched.length > 0)
      entries.push(this.searchEntry({ resources: onlyMatched, patients: [...matched.patients] }));

    const unserved = [...askedAbout.keys()].filter((id) => !served.patients.has(id) && !matched.patients.has(id));
    const reachable = unserved.filter((id) => askedAbout.get(id));
    const withheld = unserved.filter((id) => !askedAbout.get(id));
    if (reachable.length > 0) entries.push(this.searchEntry({ patients: reachable, reason: NOTHING_RELEASED }));
    if (withheld.length > 0) {
      const { rule, reason } = outOfReach('s', this.interaction.type);
      entries.push(this.searchEntry({ patients: withheld, outcome: 'denied', rule, reason }));
    }
    return entries;
  }

  private searchEntry(facts: Partial<AuditEntry>): AuditEntry {
    const { type, query } = this.condition ?? this.interaction;
    // A transaction may have a condition on each entry.
    const search = this.interaction.kind === 'bundle' ? {} : { resourceType: type, query: describeQuery(type, query) };
    return {
      category: 'data',
      action: 'E',
      interaction: 'search-type',
      ...search,
      outcome: 'allowed',
      rule: this.rule,
      ...facts,
    };
  }

  private entry(
    result: Pick<AuditEntry, 'outcome'> & Partial<AuditEntry>,
    { resources, patients }: Pick<Touched, 'resources' | 'patients'>,
  ): AuditEntry {
    const { kind, type, query, operation } = this.interaction;
    const resourceType = type === 'Resource' ? undefined : type;
    const hasQuery = query.length > 0 || operation !== undefined || kind.startsWith('search');
    return {
      category: 'data',
      action: kind === 'bundle' || kind === 'operation' ? 'E' : AUDIT_ACTIONS[actionOf(this.interaction)],
      interaction: this.name,
      resourceType,
      resources: [...resources],
      patients: [...patients],
      query: hasQuery ? describeQuery([resourceType, operation].filter(Boolean).join('/'), query) : undefined,
      rule: this.rule,
      ...result,
    };
  }

  private async commit(entries: readonly AuditEntry[]): Promise<void> {
    await Promise.all(entries.map((entry) => this.trail.record(this.caller, entry))).catch((cause: unknown) => {
      if (this.state !== 'sent') throw cause;
      throw new ApiError(
        503,
        'The write was sent and may have been made, but the audit trail (PostgreSQL) could not record its result.',
        { cause },
      );
    });
  }
}
