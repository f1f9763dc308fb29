import type { TraceContext } from '../../../platform/observability/trace-context.js';
import type { ConstraintProbe } from './constraint-probe.js';
import type { Upstream, UpstreamCall, UpstreamCalls } from './upstream.js';

/** The FHIR server, as one request calls it. */
export type FhirServer = UpstreamCalls & Pick<ConstraintProbe, 'wasApplied'>;

/** Each call goes out as part of the caller's trace, if there is one. */
export function fhirServerFor(upstream: Upstream, probe: ConstraintProbe, trace: TraceContext | undefined): FhirServer {
  const traced = (call: UpstreamCall) => (trace ? { ...call, headers: { ...call.headers, ...trace } } : call);
  return {
    baseUrl: upstream.baseUrl,
    send: (call) => upstream.send(traced(call)),
    open: (call) => upstream.open(traced(call)),
    pathOf: (link) => upstream.pathOf(link),
    wasApplied: (type, constraint, page) => probe.wasApplied(type, constraint, page),
  };
}
