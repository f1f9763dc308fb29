import { observation } from '../../fhir/clinic.js';
import { eventually, fhirClient, keyOf, transactionOf, unique } from '../../support/index.js';
import { literal, shapeOf, unionOf } from '../shape.js';

/** The types that are served, grouped by what can be done with them. Their search parameters are R4's own. */
function describeCapabilities({ body }) {
  const [{ resource, ...rest }] = body.rest;
  const names = (interactions = [], operations = []) => [
    ...interactions.map(({ code }) => code),
    ...operations.map(({ name }) => `$${name}`),
  ];
  const offers = { 'at the base': unionOf(names(rest.interaction, rest.operation).map(literal)) };
  const types = {};
  for (const { type, interaction, operation } of resource) {
    for (const name of names(interaction, operation)) (types[name] ??= []).push(literal(type));
  }
  for (const [name, all] of Object.entries<string[]>(types)) offers[name] = [unionOf(all)];
  return { ...shapeOf(body), offers };
}

export async function useFhir({ send }, { ann, tenant, api: { token } }) {
  await send('GET /fhir/metadata', 'fhir/metadata', { describe: describeCapabilities });

  const identifier = [{ system: 'urn:test', value: unique('id') }];
  const patient = { resourceType: 'Patient', identifier, name: [{ family: 'Recorded' }] };
  const { body: created } = await send('create', 'fhir/Patient', { token, body: patient });
  const path = `fhir/${keyOf(created)}`;
  const condition = { 'if-none-exist': `identifier=${identifier[0].value}` };
  await send('create, matched', 'fhir/Patient', { token, body: patient, headers: condition });
  await send('create, not R4', 'fhir/Patient', { token, body: { resourceType: 'Patient', colour: 'red' } });
  await send('read', path, { token });
  await send("read, at the tenant's base", `fhir/${tenant}/${keyOf(created)}`, { token });
  await send('read, unchanged', path, { token, headers: { 'if-none-match': 'W/"1"' } });
  await send('read, with no token', path);
  await send('read, absent', `fhir/Patient/${unique('absent')}`, { token });

  const update = { method: 'PUT', token, headers: { 'if-match': 'W/"1"' } };
  await send('update', path, { ...update, body: { ...patient, id: created.id, active: true } });
  await send('update, stale', path, { ...update, body: { ...patient, id: created.id, active: false } });
  await send('patch', path, {
    method: 'PATCH',
    token,
    headers: { 'content-type': 'application/json-patch+json' },
    body: [{ op: 'replace', path: '/active', value: false }],
  });
  await send('vread', `${path}/_history/1`, { token });
  await send('history', `${path}/_history`, { token });
  await send('$everything', `${path}/$everything`, { token });

  const search = { patient: ann.id, _include: 'Encounter:patient', _sort: 'date', _count: '1', _total: 'accurate' };
  await send('search', 'fhir/Encounter', { token, query: search });
  await send('search, by POST', 'fhir/Patient/_search', { token, form: { _id: ann.id, _elements: 'name' } });
  await send('search, for a count', 'fhir/Encounter', { token, query: { patient: ann.id, _summary: 'count' } });

  const write = { resource: observation(ann.patient), request: { method: 'POST', url: 'Observation' } };
  await send('transaction', 'fhir', { token, body: transactionOf([write]) });
  const read = { request: { method: 'GET', url: keyOf(ann.patient) } };
  await send('batch', 'fhir', { token, body: transactionOf([read], 'batch') });
  await send('delete', path, { method: 'DELETE', token });
  await send('read, deleted', path, { token });
}

export async function useBulkData({ send }, { url, api: { token } }) {
  const headers = { accept: 'application/fhir+json', prefer: 'respond-async' };
  const query = { _type: 'Encounter', _since: '2020-01-01T00:00:00Z', _outputFormat: 'ndjson' };
  const started = await send('$export', 'fhir/$export', { token, headers, query });
  const status = started.headers.get('content-location');
  await eventually(async () => expect((await fhirClient(url, token).get(status)).status).toBe(200), 60);
  const { body: manifest } = await send('$export, its manifest', status, { token });
  await send('$export, a file', manifest.output[0].url, { token });
  await send('$export, deleting it', status, { method: 'DELETE', token });
}
