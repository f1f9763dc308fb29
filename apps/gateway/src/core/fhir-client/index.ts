export { AuthorizedFhirClient } from './authorized-fhir-client.js';
export { FhirClientModule } from './fhir-client.module.js';
export { type FhirSession, type SearchPage, type SearchParams } from './fhir-session.js';
export { searchParamsOf } from './fhir-session.js';
export { publicBase, type FhirRequest, type FhirResponse } from './messages.js';
export { notFound } from './reads/read.js';
export { Source, early } from './source.js';
export { checkUpstream } from './upstream/upstream.js';
