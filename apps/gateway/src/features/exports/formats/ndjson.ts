import { isObject, parseExact, project, valuesAt, type Resource } from '#fhir';
import type { ExportPlan } from '../export-plan.js';

const ATTACHMENTS: Partial<Record<string, string>> = {
  DiagnosticReport: 'presentedForm',
  DocumentReference: 'content.attachment',
  Media: 'content',
};

/** Bulk Data 2.0, "Attachments": inline data, or else an absolute URL that takes the same token. */
function publishAttachments(resource: Resource, base: string): void {
  const path = ATTACHMENTS[resource.resourceType];
  for (const attachment of path ? valuesAt(resource, path).filter(isObject) : []) {
    if (attachment.data !== undefined) delete attachment.url;
    else if (typeof attachment.url === 'string' && attachment.url.startsWith('Binary/'))
      attachment.url = `${base}/${attachment.url}`;
  }
}

export function toLine(resource: Resource, { elements, bulk, base }: ExportPlan): string {
  const own = elements?.filter((name) => !/^[A-Z]/.test(name) || name.startsWith(`${resource.resourceType}.`));
  if (bulk) publishAttachments(resource, base);
  return `${JSON.stringify(own?.length ? project(resource, { elements: own }) : resource)}\n`;
}

export const linesIn = (chunk: Buffer): string[] => chunk.toString().split('\n').slice(0, -1);

export const resourcesIn = (chunk: Buffer): Resource[] => linesIn(chunk).map((line) => parseExact(line) as Resource);
