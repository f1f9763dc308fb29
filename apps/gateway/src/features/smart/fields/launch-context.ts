import { z } from 'zod';
import { isId, isResourceType, parseReference } from '#fhir';
import { plainText } from './app-metadata.js';

const id = z.string().refine(isId, 'must be a FHIR id');

const contextItem = z
  .object({
    reference: z
      .string()
      .refine((text) => parseReference(text)?.key === text, 'must be Type/id')
      .optional(),
    canonical: plainText(2000)
      .regex(/^https?:\/\/\S+\/[A-Z][A-Za-z]+\/[\w.-]{1,64}(\|\S+)?$/, 'must be a URL that ends in Type/id')
      .optional(),
    identifier: z.object({ system: plainText(2000).optional(), value: plainText(2000) }).optional(),
    type: z.string().refine(isResourceType, 'must be a resource type').optional(),
    role: plainText(2000)
      .refine((role) => role === 'launch' || URL.canParse(role), 'must be launch or an absolute URI')
      .optional(),
  })
  .refine((item) => item.reference ?? item.canonical ?? item.identifier, 'needs a reference, canonical or identifier')
  .refine(
    ({ reference, type, role = 'launch' }) =>
      role !== 'launch' || ![type, reference?.split('/')[0]].some((one) => one === 'Patient' || one === 'Encounter'),
    'may be a Patient or an Encounter only with a role other than launch',
  );

/** What a chart can tell an app that it launches. */
export const contextFields = z.object({
  patient: id.optional(),
  encounter: id.optional(),
  intent: plainText(200).optional(),
  fhirContext: z.array(contextItem).max(20).optional(),
  needPatientBanner: z.boolean().optional(),
});

export type LaunchContext = z.infer<typeof contextFields>;
