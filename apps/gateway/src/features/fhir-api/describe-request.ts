import type { FastifyRequest } from 'fastify';
import { classify, FhirInputError, patientsMentionedBy, type Interaction } from '#fhir';
import type { Asked } from '../../core/audit/audited.js';
import { splitFhirUrl } from '../../core/fhir-request/read-request.js';
import { describeBulkData, isBulkDataPath } from '../exports/index.js';

function describeInteraction(interaction: Interaction): Partial<Asked> {
  const { kind, type, id } = interaction;
  return {
    ...(/^(search|bundle|operation)/.test(kind) && { action: 'E' }),
    interaction: kind === 'bundle' ? 'transaction' : kind,
    resourceType: type === 'Resource' ? undefined : type,
    resources: id ? [`${type}/${id}`] : [],
    patients: patientsMentionedBy(interaction),
  };
}

/** For the audit record of a request under `/fhir` that does not reach the pipeline. */
export function describeFhirRequest({ method, url }: FastifyRequest): Partial<Asked> {
  const { path, query } = splitFhirUrl(url);
  const parameters = new URLSearchParams(query.map((pair): [string, string] => [...pair])).toString();
  const asked = { query: path.join('/') + (parameters && `?${parameters}`) };
  if (isBulkDataPath(path)) return { ...asked, ...describeBulkData(method, path) };
  try {
    return { ...asked, ...describeInteraction(classify(method, path, query)) };
  } catch (error) {
    if (error instanceof FhirInputError) return asked;
    throw error;
  }
}
