import { text } from '../json.js';

/** The Keycloak in Red Hat Single Sign-On 7.0 to 7.4, whose exports carry that product's number. */
const RED_HAT_SSO = ['1.9.8', '2.5.5', '3.4.3', '4.8.3', '9.0.3'];

function partsOf(version: string): number[] {
  const [, minor] = /^7\.(\d)\.\d+\.GA$/.exec(version) ?? [];
  const [major = 0, second = 0, third = 0] = (RED_HAT_SSO[Number(minor)] ?? version)
    .split('.')
    .map((it) => parseInt(it));
  return [major, second || 0, third || 0];
}

/** False when `version` is absent: the import takes such a file as it is. */
export function isBefore(version: unknown, other: string): boolean {
  if (!text(version)) return false;
  const theirs = partsOf(other);
  const gaps = partsOf(text(version)).map((part, index) => part - (theirs[index] ?? 0));
  return (gaps.find((gap) => gap !== 0) ?? 0) < 0;
}
