import type { Tone } from './Note';
import { words } from './wording';

const TONES: [Tone, string[]][] = [
  ['good', ['active', 'allowed', 'completed', 'final', 'healthy']],
  ['warn', ['degraded', 'high', 'in-progress', 'invited', 'on-hold', 'pending', 'review', 'warning']],
  ['bad', ['critical', 'deactivated', 'denied', 'disabled', 'down', 'failed', 'rejected', 'severe']],
];

export const Status = ({ of, tone, label = words(of) }: { of: string; tone?: Tone; label?: string }) => (
  <span className="status" data-tone={tone ?? TONES.find(([, codes]) => codes.includes(of))?.[0] ?? 'plain'}>
    {label}
  </span>
);
