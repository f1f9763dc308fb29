import { z } from 'zod';
import { parsePolicy, type Policy } from '#access';
import { packagePath, readTextFile } from '#files';
import type { TokenOptions } from '#nest-auth';

export interface ChartgateOptions {
  /** The `iss` of tokens: Keycloak's public address, with `/realms/NAME`. */
  issuer: string;
  /** Where signing keys are fetched. Default: the realm's, under `issuer`. */
  jwksUrl?: string;
  /** The `aud` that a token must have. Default: `fhirhub-frontend`. */
  audience?: string;
  /** The Keycloak clients whose tokens are accepted. Default: `fhirhub-frontend`. */
  firstPartyClients?: readonly string[];
  /** Keycloak clients whose client roles count as roles. */
  roleClients?: readonly string[];
  /** False puts everyone in the one tenant `default`. */
  tenancy?: boolean;
  /** A policy file of your own, in place of the shipped one. */
  policyFile?: string;
}

const MAX_POLICY_BYTES = 1 << 20;
const name = z.string().min(1);
const url = z.url({ protocol: /^https?$/, error: 'must be an http or https URL' });

const schema = z.strictObject({
  issuer: url.transform((text) => text.replace(/\/$/, '')),
  jwksUrl: url.optional(),
  audience: name.default('fhirhub-frontend'),
  firstPartyClients: z.array(name).min(1).default(['fhirhub-frontend']),
  roleClients: z.array(name).default([]),
  tenancy: z.boolean().default(true),
  policyFile: name.default(packagePath('policy.yaml')),
});

/** @internal */
export function readOptions(options: ChartgateOptions): { policy: Policy; tokens: TokenOptions } {
  const { data, error } = schema.safeParse(options);
  if (!data) throw new Error(`ChartgateModule's options are not valid:\n${z.prettifyError(error)}`);
  const policy = parsePolicy(readTextFile(data.policyFile, MAX_POLICY_BYTES), data.policyFile);
  const tokens = {
    ...data,
    jwksUrl: data.jwksUrl ?? `${data.issuer}/protocol/openid-connect/certs`,
    roles: policy.roles,
    clockToleranceSeconds: 5,
    outageGraceSeconds: 300,
    timeoutSeconds: 15,
  };
  return { policy, tokens };
}
