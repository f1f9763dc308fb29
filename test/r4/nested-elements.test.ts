import { createTenant, createUser, fhirClient, startGateway, unique } from '../support/index.js';

const wards = (concept) => ({
  resourceType: 'CodeSystem',
  // HAPI keeps one code system for each URL, over all tenants.
  url: `urn:${unique('files-helper')}:wards`,
  status: 'active',
  content: 'complete',
  concept: [{ code: 'medicine', concept: [concept] }],
});

let admin;
beforeAll(async () => {
  const gateway = await startGateway();
  const user = await createUser({ roles: ['admin'], tenants: [await createTenant()] });
  admin = fhirClient(`${gateway.url}/fhir`, await user.token());
});

test('a CodeSystem with nested concepts is stored, and read back whole', async () => {
  const sent = wards({ code: 'cardiology' });
  const created = await admin.post('CodeSystem', sent);
  expect(created.status).toBe(201);
  expect((await admin.get(`CodeSystem/${created.body.id}`)).body).toMatchObject(sent);
});

test.each([
  ['cardiology', 'CodeSystem.concept[0].concept[0] must be an object'],
  [{ code: 'cardiology', ward: 4 }, 'CodeSystem.concept[0].concept[0].ward is not an element'],
])('a nested concept %j is refused', async (concept, message) => {
  const { status, text } = await admin.post('CodeSystem', wards(concept));
  expect(status).toBe(400);
  expect(text).toContain(message);
});
