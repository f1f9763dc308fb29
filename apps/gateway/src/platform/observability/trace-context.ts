import type { IncomingHttpHeaders } from 'node:http';

/** The headers of W3C Trace Context. The gateway adds no span, so they go upstream as they came. */
export interface TraceContext {
  readonly traceparent: string;
  readonly tracestate?: string;
}

const PARENT = /^(?!ff)[\da-f]{2}-(?!0{32})[\da-f]{32}-(?!0{16})[\da-f]{16}-[\da-f]{2}(?=$|(?<!^00.*)-)/;
const STATE_MEMBER = /^[ \t]*([a-z\d][a-z\d_*/@-]{0,255}=[\x20-\x2b\x2d-\x3c\x3e-\x7e]{1,256})?[ \t]*$/;
/** The least that the recommendation asks to be passed on. */
const [MAX_STATE_LENGTH, MAX_STATE_MEMBERS] = [512, 32];

function isState(text: string): boolean {
  const members = text.length <= MAX_STATE_LENGTH ? text.split(',') : undefined;
  return !!members && members.length <= MAX_STATE_MEMBERS && members.every((member) => STATE_MEMBER.test(member));
}

/** A header that is not well formed is dropped, as the recommendation says: it is never a reason to refuse. */
export function traceContextOf({ traceparent, tracestate }: IncomingHttpHeaders): TraceContext | undefined {
  const known = typeof traceparent === 'string' ? PARENT.exec(traceparent)?.[0] : undefined;
  if (!known) return undefined;
  const state = typeof tracestate === 'string' && tracestate !== '' && isState(tracestate) ? tracestate : undefined;
  // Of a later version, only the fields of version 00 are understood.
  return { traceparent: `00${known.slice(2)}`, tracestate: state };
}

export const traceIdOf = ({ traceparent }: TraceContext): string => traceparent.slice(3, 35);
