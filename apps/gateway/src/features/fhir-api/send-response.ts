import { Readable } from 'node:stream';
import type { FastifyReply } from 'fastify';
import type { FhirRequest, FhirResponse } from '../../core/fhir-client/index.js';
import { withFlatMemory } from '../../platform/async/flat-memory.js';
import { FHIR_JSON } from '../../platform/http/send-error.js';

const DONE = {
  resourceType: 'OperationOutcome',
  issue: [{ severity: 'information', code: 'informational', diagnostics: 'Done.' }],
};

export function sendFhirResponse(reply: FastifyReply, request: FhirRequest, response: FhirResponse): void {
  const { status, stream, location, version, lastModified } = response;
  reply.status(status);
  if (version) reply.header('etag', `W/"${version}"`);
  if (lastModified) reply.header('last-modified', new Date(lastModified).toUTCString());
  if (location)
    reply.headers({ location: `${request.base}/${location}`, 'content-location': `${request.base}/${location}` });

  const resource = location && request.returns === 'operationoutcome' ? DONE : response.resource;
  if (stream) {
    // Stored content may be HTML, and must never be shown as a page of this origin.
    if (request.streamAs === 'content') reply.header('content-disposition', 'attachment');
    reply
      .type(stream.contentType)
      .send(stream.content && Readable.from(withFlatMemory(stream.content), { objectMode: false }));
  } else if (response.json !== undefined) reply.type(FHIR_JSON).send(response.json);
  else if (resource) {
    const pretty = request.query.some(([name, value]) => name === '_pretty' && value === 'true');
    reply.type(FHIR_JSON).send(JSON.stringify(resource, null, pretty ? 2 : undefined));
  } else reply.send();
}
