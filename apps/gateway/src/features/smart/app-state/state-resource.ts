import { z } from 'zod';
import { parseReference, type LocalReference } from '#fhir';
import { publicBase } from '../../../core/fhir-client/index.js';
import { ApiError } from '../../../platform/errors/api-error.js';
import { plainText } from '../fields/app-metadata.js';

const SUBJECT_TYPES = ['Patient', 'Practitioner', 'PractitionerRole', 'RelatedPerson', 'Person'];

const stateResource = z.strictObject({
  resourceType: z.literal('Basic'),
  id: z.string().optional(),
  meta: z.looseObject({ versionId: z.string().optional() }).optional(),
  subject: z.strictObject({ reference: z.string(), display: z.string().optional() }).optional(),
  code: z.strictObject({
    coding: z.tuple(
      [z.strictObject({ system: plainText(500), code: plainText(500), display: z.string().optional() })],
      'must be exactly one coding',
    ),
    text: z.string().optional(),
  }),
  extension: z.array(z.strictObject({ url: z.string().min(1), valueString: z.string().min(1) })).optional(),
});

export type StateResource = z.infer<typeof stateResource>;

/** What a piece of state is about, and what it is called. */
export interface StateKey {
  readonly subject?: LocalReference;
  readonly system: string;
  readonly code: string;
}

export function parseState(body: unknown): StateResource {
  const { data, error } = stateResource.safeParse(body);
  if (!error) return data;
  const causes = error.issues
    .slice(0, 5)
    .map(({ path, message }) => `${['Basic', ...path].join('.')}: ${message.slice(0, 200)}`);
  throw new ApiError(
    400,
    `App state is a Basic with one coding and only valueString extensions. ${causes.join('; ')}.`,
  );
}

export function parseSubject(url: string, publicUrl: string, tenant: string): LocalReference {
  const base = [publicBase(publicUrl, tenant), publicBase(publicUrl)].find((one) => url.startsWith(`${one}/`));
  const subject = base === undefined ? undefined : parseReference(url.slice(base.length + 1));
  if (subject && SUBJECT_TYPES.includes(subject.type) && url.endsWith(subject.key)) return subject;
  throw new ApiError(
    400,
    `subject must be an absolute reference, under this server's FHIR base, to one of ${SUBJECT_TYPES.join(', ')}.`,
  );
}
