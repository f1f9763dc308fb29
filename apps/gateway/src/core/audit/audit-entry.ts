/** What happened. Who did it, and from where, comes from the Caller. */
export interface AuditEntry {
  /** `data`: patient or other FHIR data. `admin`: a change to users, apps or settings. `auth`: tokens and consent. */
  readonly category: 'data' | 'admin' | 'auth';
  readonly action: 'C' | 'R' | 'U' | 'D' | 'E';
  /** A FHIR RESTful interaction (`read`, `search-type`, `transaction`), or a name such as `user-deactivate`. */
  readonly interaction: string;
  /** A change is recorded as `pending` before it is sent, and again with what came of it. */
  readonly outcome: 'allowed' | 'denied' | 'failed' | 'pending';
  /** The deciding rule. */
  readonly rule: string;
  /** A reason code for a denial, or the HTTP status of a failure. */
  readonly reason?: string;
  readonly resourceType?: string;
  /** What was released, changed or asked for: `Type/id`, or `User/id` and the like for an administrative change. */
  readonly resources?: readonly string[];
  /** The ids of the patients concerned. */
  readonly patients?: readonly string[];
  /** The caller's search, as `Type?parameters`. */
  readonly query?: string;
  /** Facts of an administrative change, such as the new roles. Never a secret. */
  readonly details?: Readonly<Record<string, string>>;
}
