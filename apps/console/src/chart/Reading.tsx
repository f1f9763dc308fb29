import type { Api } from '../api/types';
import { Status } from '../parts/Status';

export function Reading({ of }: { of: Api['Interpretation'] | null }) {
  if (!of) return null;
  const tone = of.code === 'HH' || of.code === 'LL' ? 'bad' : of.code === 'N' || !of.code ? 'plain' : 'warn';
  return <Status of={of.display} label={of.display} tone={tone} />;
}
