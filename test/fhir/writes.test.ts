import { gzipSync } from 'node:zlib';
import { fhirClient, hapi, keyOf, keysOf, plant, ref, tenantTag, transactionOf, unique } from '../support/index.js';
import { CATEGORY, diagnostics, observation, openClinic, withId } from './clinic.js';

const clinic = await openClinic();
const { ann, ben, zed, shared, admin, practitioner, nurse, asAnn, otherAdmin, base, tenant, otherTenant } = clinic;
const forAnn = await practitioner.app('patient/*.cruds', ann.patient.id);
const PATCH = { 'content-type': 'application/json-patch+json' };

const stored = async (resource) => (await hapi.get(keyOf(resource))).body;
const marked = (resource, value = unique('mark')) => ({ ...resource, identifier: [{ system: 'urn:test', value }] });
const criteriaOf = ({ identifier }) => `identifier=urn:test|${identifier[0].value}`;
const storedCount = async (resource) =>
  (await hapi.get(`${resource.resourceType}?${criteriaOf(resource)}&_summary=count`)).body.total;
async function planted(resource, where = tenant) {
  const whole = withId(marked(resource));
  await plant(where, [whole]);
  return whole;
}

describe('create', () => {
  test('stamps the tenant, in place of any that the caller sets, and answers with public URLs', async () => {
    const own = { system: 'urn:test', code: 'kept' };
    const { status, headers, body } = await nurse.post('Observation', {
      ...observation(ann.patient),
      id: ben.vital.id,
      meta: { tag: [tenantTag(otherTenant), own] },
    });
    expect([status, headers.get('location'), headers.get('etag')]).toEqual([
      201,
      `${base}/${keyOf(body)}/_history/1`,
      'W/"1"',
    ]);
    expect(body.id).not.toBe(ben.vital.id);
    expect(new Set((await stored(body)).meta.tag)).toEqual(new Set([own, tenantTag(tenant)]));
  });

  test.each([
    ['a nurse: a lab result', nurse, observation(ann.patient, 'laboratory'), 'CanWriteVitals'],
    [
      'a nurse: a lab result that is also a vital sign',
      nurse,
      observation(ann.patient, 'x', {
        category: ['vital-signs', 'laboratory'].map((code) => ({ coding: [{ system: CATEGORY, code }] })),
      }),
      'CanOrderLabs',
    ],
    [
      'a nurse: a social history that is also a vital sign',
      nurse,
      observation(ann.patient, 'x', {
        category: ['vital-signs', 'social-history'].map((code) => ({ coding: [{ system: CATEGORY, code }] })),
      }),
      'WriteRestOfChart',
    ],
    ['a patient: their own vital sign', asAnn, observation(ann.patient), 'CanWriteVitals'],
    ["Ann's app: Ben's vital sign", forAnn, observation(ben.patient), 'PatientDataAccess'],
    [
      "Ann's app: a vital sign of nobody",
      forAnn,
      observation(ann.patient, 'vital-signs', { subject: undefined }),
      'PatientDataAccess',
    ],
    ["Ann's app: a patient", forAnn, { resourceType: 'Patient' }, 'PatientDataAccess'],
    ['a practitioner: a directory entry', practitioner, { resourceType: 'Organization' }, 'WriteDirectory'],
    ['an administrator: a Subscription', admin, { resourceType: 'Subscription' }, 'ServerConfiguration'],
    ['an administrator: an AuditEvent', admin, { resourceType: 'AuditEvent' }, 'AuditTrail'],
  ])('is denied to %s', async (_, client, resource, rule) => {
    const response = await client.post(resource.resourceType, resource);
    expect([response.status, diagnostics(response)]).toEqual([403, expect.stringContaining(rule)]);
  });

  const start = JSON.stringify(observation(ann.patient)).slice(0, -1);
  const bens = JSON.stringify(ref(ben.patient));
  test.each([
    ['subjectResource', `${start},"subjectResource":${bens}}`, 'not an element'],
    [
      'an array for one value',
      JSON.stringify({ ...observation(ann.patient), subject: [ref(ben.patient)] }),
      'must not be an array',
    ],
    ['a repeated key', `${start},"subject":${bens}}`, 'appears twice'],
    ['a repeated key in another spelling', `${start},"\\u0073ubject":${bens}}`, 'appears twice'],
    [
      'another type',
      JSON.stringify({ resourceType: 'Condition', subject: ref(ann.patient) }),
      'URL is for Observation',
    ],
    ['a loose reference', `${start},"performer":[{"reference":"/${keyOf(ben.patient)}"}]}`, 'must be Type/id'],
    ['a huge exponent', `${start},"valueQuantity":{"value":1e1500}}`, 'limit of 400 digits'],
    ['a NUL', `${start},"valueString":"a\\u0000"}`, 'valueString must not contain a NUL'],
    ['broken JSON', start, 'not valid JSON'],
  ])('a body with %s is a 400', async (_, body, message) => {
    const response = await forAnn.post('Observation', body);
    expect([response.status, diagnostics(response)]).toEqual([400, expect.stringContaining(message)]);
  });

  test.each([
    ['a performer', (target) => ({ performer: [{ reference: target }] })],
    ['an absolute URL', (target) => ({ performer: [{ reference: `${base}/${target}` }] })],
    ['a version', (target) => ({ performer: [{ reference: `${target}/_history/1` }] })],
    ['an extension', (target) => ({ extension: [{ url: 'urn:test', valueReference: { reference: target } }] })],
    ['a canonical', (target) => ({ extension: [{ url: 'urn:test', valueCanonical: target }] })],
    [
      'a contained resource',
      (target) => ({
        contained: [{ resourceType: 'Specimen', id: 's', subject: { reference: target } }],
        specimen: { reference: '#s' },
      }),
    ],
  ])('a hidden resource as %s fails as an absent one does', async (_, link) => {
    const post = (client, target) => client.post('Observation', observation(ann.patient, 'vital-signs', link(target)));
    expect((await post(forAnn, keyOf(ann.patient))).status).toBe(201);
    const absent = await post(forAnn, 'Patient/absent');
    for (const [client, patient] of [
      [forAnn, ben.patient],
      [admin, zed.patient],
    ]) {
      expect(await post(client, keyOf(patient))).toMatchObject({
        status: 400,
        text: absent.text.replace('absent', patient.id),
      });
    }
  });

  test.each([
    ['Observation', (link) => observation(ann.patient, 'vital-signs', { performer: [link] }), 'http://example.org/'],
    [
      'Bundle',
      (link) => ({
        resourceType: 'Bundle',
        type: 'collection',
        entry: [{ extension: [{ url: 'urn:test', valueReference: link }] }],
      }),
      '',
    ],
  ])('no search in a reference of a %s is left for the server to run', async (type, body, prefix) => {
    const post = (start, { id }) => practitioner.post(type, body({ reference: `${start}Patient?_id=${id}` }));
    expect(await post('', ann.patient)).toMatchObject({
      status: 201,
      text: expect.stringContaining(keyOf(ann.patient)),
    });
    expect(await post(prefix, zed.patient)).toMatchObject({
      status: 400,
      text: (await post(prefix, { id: 'absent' })).text,
    });
  });

  test("a canonical or an identifier's system under the gateway's own base is kept, and found", async () => {
    const [profile, questionnaire, system] = ['StructureDefinition/ours', 'Questionnaire/phq-9', 'sid/mrn'].map(
      (path) => `${base}/${path}`,
    );
    const patient = await practitioner.post('Patient', {
      resourceType: 'Patient',
      meta: { profile: [profile] },
      identifier: [{ system, value: '1' }],
    });
    expect(patient.body).toMatchObject({ meta: { profile: [profile] } });
    const answers = { resourceType: 'QuestionnaireResponse', subject: ref(patient.body), questionnaire };
    const { body } = await practitioner.post(answers.resourceType, answers);
    expect(body).toMatchObject(answers);
    for (const [search, found] of [
      [`QuestionnaireResponse?questionnaire=${questionnaire}`, body],
      [`QuestionnaireResponse?patient.identifier=${system}|1`, body],
      [`Patient?_has:QuestionnaireResponse:patient:subject=${base}/${keyOf(patient.body)}`, patient.body],
    ])
      expect(keysOf((await practitioner.get(search)).body)).toEqual([keyOf(found)]);
  });

  test('a long malformed reference is a 400', async () => {
    const performer = [{ reference: `http://${'a'.repeat(1_000_000)} b` }];
    const response = await nurse.post('Observation', observation(ann.patient, 'vital-signs', { performer }));
    expect([response.status, diagnostics(response)]).toEqual([400, expect.stringContaining('must be Type/id')]);
  });

  test("the server's refusal of a duplicate does not name another tenant's resource", async () => {
    const valueSet = { resourceType: 'ValueSet', status: 'active', url: `urn:test:${unique('set')}` };
    const { id } = await planted(valueSet, otherTenant);
    expect(await admin.post('ValueSet', valueSet)).toMatchObject({
      status: 422,
      text: expect.not.stringContaining(id),
    });
  });

  test('among many references, which are looked up together, one hidden or absent is still found out', async () => {
    const members = Array.from({ length: 12 }, () => withId(observation(ann.patient)));
    await plant(tenant, members);
    const post = async (...more) =>
      (
        await forAnn.post(
          'Observation',
          observation(ann.patient, 'survey', { hasMember: [...members, ...more].map(ref) }),
        )
      ).status;
    expect([
      await post(),
      await post(ben.vital),
      await post(zed.vital),
      await post(withId(observation(ann.patient))),
    ]).toEqual([201, 400, 400, 400]);
  });

  test('a caller who may write but not read gets no body', async () => {
    const response = await (
      await nurse.app('patient/Observation.c', ann.patient.id)
    ).post('Observation', observation(ann.patient, 'vital-signs', { encounter: ref(ann.encounter) }));
    expect([response.status, response.text, response.headers.has('location')]).toEqual([201, '', true]);
  });

  test('decimals keep their digits, and the usual variations of a request are accepted', async () => {
    const text = `\uFEFF${start},"valueQuantity":{"value":1.50},"referenceRange":[{"low":{"value":0.100},"high":{"value":12345678901234567890.10}}]}`;
    const created = await nurse.post('Observation', gzipSync(text), {
      'content-type': 'application/json; charset=UTF-8',
      'content-encoding': 'gzip',
    });
    const patched = await nurse.send(
      'PATCH',
      keyOf(created.body),
      '[{"op":"test","path":"/valueQuantity/value","value":1.5},{"op":"add","path":"/component","value":[{"code":{"text":"x"},"valueQuantity":{"value":2.0}}]}]',
      PATCH,
    );
    expect(patched.text).toContain('"value":2.0}');
    for (const response of [created, patched, await nurse.get(`Observation?_id=${created.body.id}`)]) {
      for (const digits of ['1.50}', '0.100}', '12345678901234567890.10}'])
        expect(response.text).toContain(`"value":${digits}`);
    }
  });
});

describe('update', () => {
  test('both the stored and the new version must pass', async () => {
    const [anns, bens, lab] = [
      await planted(observation(ann.patient)),
      await planted(observation(ben.patient)),
      await planted(observation(ann.patient, 'laboratory')),
    ];
    expect((await forAnn.put(keyOf(anns), { ...anns, status: 'amended' })).status).toBe(200);
    expect((await forAnn.put(keyOf(anns), { ...anns, subject: ref(ben.patient) })).status).toBe(403);
    expect((await forAnn.put(keyOf(bens), { ...bens, subject: ref(ann.patient) })).status).toBe(404);
    expect((await nurse.put(keyOf(lab), { ...lab, category: anns.category })).status).toBe(403);
    expect((await Promise.all([anns, bens, lab].map(stored))).map(({ meta }) => meta.versionId)).toEqual([
      '2',
      '1',
      '1',
    ]);
  });

  test('the tenant tag cannot be removed or added to, and Content-Location cannot redirect the write', async () => {
    const own = await planted(observation(ann.patient));
    const headers = { 'content-location': `${keyOf(zed.vital)}/_history/1`, 'x-meta-snapshot-mode': 'TAG' };
    expect(
      (await admin.put(keyOf(own), { ...own, status: 'amended', meta: { tag: [tenantTag(otherTenant)] } }, headers))
        .status,
    ).toBe(200);
    expect(await stored(own)).toMatchObject({ status: 'amended', meta: { tag: [tenantTag(tenant)] } });
    expect((await stored(zed.vital)).meta.versionId).toBe('1');
  });

  test("another tenant's id is a bare 409, even once deleted", async () => {
    const foreign = await planted(observation(zed.patient), otherTenant);
    const attempt = () => admin.put(keyOf(foreign), { ...foreign, subject: ref(ann.patient) }, { 'if-match': 'W/"7"' });
    const first = await attempt();
    expect([first.status, diagnostics(first)]).toEqual([409, 'This id cannot be used.']);
    expect((await otherAdmin.delete(keyOf(foreign))).status).toBe(204);
    expect((await attempt()).text).toBe(first.text);
    expect((await otherAdmin.put(keyOf(foreign), foreign)).status).toBe(201);
  });

  test('update-as-create is for unbound callers, and two tenants cannot both win an id', async () => {
    const fresh = withId(observation(ann.patient));
    expect((await forAnn.put(keyOf(fresh), fresh)).status).toBe(404);
    expect((await nurse.put(keyOf(fresh), fresh)).status).toBe(201);
    for (let round = 0; round < 5; round++) {
      const contested = withId({ resourceType: 'Patient' });
      const responses = await Promise.all([admin, otherAdmin].map((client) => client.put(keyOf(contested), contested)));
      expect(responses.map(({ status }) => status).sort()).toEqual([201, 409]);
      expect((await stored(contested)).meta.tag).toHaveLength(1);
    }
  });

  test('versions are compared in the gateway', async () => {
    const own = await planted(observation(ann.patient));
    const changed = { ...own, status: 'amended' };
    const stale = { 'if-match': 'W/"2"' };
    expect((await admin.put(keyOf(own), changed, stale)).status).toBe(412);
    expect((await admin.delete(keyOf(own), stale)).status).toBe(412);
    expect((await admin.put(keyOf(own), changed, { 'if-none-match': '*' })).status).toBe(412);
    expect((await admin.put(keyOf(own), changed, { 'if-match': 'W/"1"' })).status).toBe(200);
    expect((await admin.delete(keyOf(own), stale)).status).toBe(204);
  });

  test('an unchecked URI in the stored version does not vouch for a new reference', async () => {
    const issue = await planted({
      resourceType: 'DetectedIssue',
      status: 'final',
      patient: ref(ann.patient),
      reference: keyOf(zed.patient),
    });
    expect((await admin.put(keyOf(issue), { ...issue, implicated: [ref(zed.patient)] })).status).toBe(400);
    expect((await admin.put(keyOf(issue), { ...issue, implicated: [ref(ann.vital)] })).status).toBe(200);
  });

  test("the URL's id and the body's must agree", async () => {
    expect((await admin.put(keyOf(ann.vital), ben.vital)).status).toBe(400);
  });
});

describe('patch', () => {
  test('may have 1,000 operations', async () => {
    const target = keyOf(await planted(observation(ann.patient)));
    const patch = (count) =>
      nurse.send('PATCH', target, Array(count).fill({ op: 'replace', path: '/status', value: 'amended' }), PATCH);
    expect((await patch(1000)).status).toBe(200);
    const refused = await patch(1001);
    expect([refused.status, diagnostics(refused)]).toEqual([400, expect.stringContaining('1000 operations')]);
  });

  test.each([
    [[{ op: 'replace', path: '/status', value: 'amended' }], 200],
    [[{ op: 'replace', path: '/subject', value: ref(ben.patient) }], 403],
    [[{ op: 'add', path: '/performer', value: [ref(ben.patient)] }], 400],
    [[{ op: 'add', path: '/subjectResource', value: ref(ben.patient) }], 400],
    [[{ op: 'replace', path: '/id', value: ben.vital.id }], 400],
    [[{ op: 'add', path: '/__proto__/polluted', value: true }], 400],
    [[{ op: 'test', path: '/status', value: 'cancelled' }], 422],
    [
      [
        { op: 'add', path: '/note', value: [{ text: 'x'.repeat(600_000) }] },
        ...Array(2).fill({ op: 'copy', from: '/note/0', path: '/note/-' }),
      ],
      400,
    ],
    [{ resourceType: 'Parameters' }, 415],
    [[{ op: { toString: 1 }, path: '/status' }], 400],
    [
      [
        { op: 'copy', from: '/category/0', path: '/category/-' },
        { op: 'move', from: '/category/1', path: '/category/0' },
      ],
      200,
    ],
    [[{ op: 'copy', from: '/category/0', path: '/category/x' }], 422],
    [[{ op: 'replace', path: '/category/length', value: 30_000_000 }], 422],
    [[{ op: 'add', path: '/toLocaleString/x', value: 1 }], 422],
    [[{ op: 'copy', from: '/toString', path: '/status' }], 422],
    [[{ op: 'add', path: '/status/x', value: 1 }], 422],
    [[{ op: 'test', path: '/category', value: Array(20_000).fill(0) }], 422],
    [
      Array.from({ length: 200 }, (_, n) => ({
        op: 'add',
        path: '/a'.repeat(n * 40 + 1),
        value: JSON.parse(`${'{"a":'.repeat(40)}0${'}'.repeat(40)}`),
      })),
      400,
    ],
  ])('case %#', async (patch, status) => {
    const own = await planted(observation(ann.patient));
    expect((await forAnn.send('PATCH', keyOf(own), patch, PATCH)).status).toBe(status);
    expect((await stored(own)).meta.versionId).toBe(status === 200 ? '2' : '1');
  });

  test('cannot remove the tenant tag, reach a hidden resource, or read for a write-only app', async () => {
    const own = await planted(observation(ann.patient));
    expect((await nurse.send('PATCH', keyOf(own), [{ op: 'remove', path: '/meta/tag' }], PATCH)).body.meta.tag).toEqual(
      [tenantTag(tenant)],
    );
    const probe = [{ op: 'test', path: '/status', value: 'final' }];
    expect((await forAnn.send('PATCH', keyOf(ben.vital), probe, PATCH)).status).toBe(404);
    expect((await (await nurse.app('user/Observation.u')).send('PATCH', keyOf(own), probe, PATCH)).status).toBe(403);
  });

  test.each([
    ['patient/Observation.r', '/subject/reference', `${base}/${keyOf(ann.patient)}`],
    [`user/Observation.s?category=${CATEGORY}|vital-signs`, '/category/0/coding/0/code', 'vital-signs'],
  ])('cannot move what an app may only write to where it has %s', async (scope, path, value) => {
    const lab = await planted(observation(ben.patient, 'laboratory'));
    const app = await practitioner.app(`user/Observation.u ${scope}`, ann.patient.id);
    const replace = (client, path, value) => client.send('PATCH', keyOf(lab), [{ op: 'replace', path, value }], PATCH);
    expect(await replace(app, '/status', 'amended')).toMatchObject({ status: 200, text: '' });
    expect(await replace(app, path, value)).toMatchObject({ status: 403, text: expect.stringContaining('only write') });
    expect((await replace(practitioner, path, value)).status).toBe(200);
  });

  test.each(['present', 'deleted'])('nor can PUT move a %s document, and so its attachment', async (state) => {
    const note = await planted({ resourceType: 'DocumentReference', status: 'current', subject: ref(ben.patient) });
    const scan = withId({
      resourceType: 'Binary',
      contentType: 'text/plain',
      securityContext: ref(note),
      data: 'QmVu',
    });
    await plant(tenant, [scan]);
    if (state === 'deleted') expect((await hapi.delete(keyOf(note))).status).toBe(200);
    const app = await practitioner.app('user/DocumentReference.u patient/*.rs', ann.patient.id);
    const moved = { ...note, subject: ref(ann.patient) };
    expect([(await app.put(keyOf(note), moved)).status, (await app.get(keyOf(scan))).status]).toEqual([403, 404]);
    expect((await app.put(keyOf(note), { ...note, status: 'superseded' })).status).toBeLessThan(300);
    expect((await practitioner.put(keyOf(note), moved)).status).toBe(200);
    expect((await app.get(keyOf(scan))).status).toBe(200);
  });
});

test.each(['Patient?name:contains=a', 'Observation?code:in=http://example.org/none'])(
  'a search or condition that the server does not support, %s, is a 400',
  async (path) => {
    for (const { status, body } of [await admin.get(path), await admin.delete(path)])
      expect([status, body.issue[0].code]).toEqual([400, 'not-supported']);
  },
);

test("a transaction that is refused for an entry's URL is in the trail of the patient whom that names", async () => {
  const own = await planted({ resourceType: 'Patient' });
  const trail = async () =>
    (await admin.get(`AuditEvent?patient=${own.id}&agent=${nurse.user.id}&_summary=count`)).body.total;
  expect(await trail()).toBe(0);
  expect((await nurse.post('', transactionOf([{ request: { method: 'DELETE', url: keyOf(own) } }]))).status).toBe(403);
  expect(await trail()).toBe(1);
});

describe('delete', () => {
  test('is for administrators, within their tenant, and never cascades', async () => {
    const own = await planted(observation(ann.patient));
    expect((await practitioner.delete(keyOf(own))).status).toBe(403);
    expect(await otherAdmin.delete(keyOf(own))).toMatchObject({
      status: 404,
      text: (await otherAdmin.delete('Observation/absent')).text,
    });
    expect((await admin.delete(`${keyOf(ann.encounter)}?_cascade=delete`)).status).toBe(403);
    expect((await admin.delete(`${keyOf(own)}?_expunge=true`)).status).toBe(400);
    const conflict = await admin.delete(keyOf(ann.encounter), { 'x-cascade': 'delete' });
    expect([conflict.status, conflict.text]).toEqual([409, expect.not.stringContaining('Observation/')]);
    expect([
      (await admin.delete(keyOf(own))).status,
      (await admin.delete(keyOf(own))).status,
      (await admin.get(keyOf(own))).status,
    ]).toEqual([204, 204, 410]);
  });
});

describe('conditions', () => {
  test('see only what the caller may', async () => {
    const foreign = await planted({ resourceType: 'Patient' }, otherTenant);
    const { id, ...twin } = foreign;
    const criteria = criteriaOf(foreign);
    expect((await admin.delete(`Patient?${criteria}`)).status).toBe(204);
    expect(
      (
        await admin.post(
          'Observation',
          observation(ann.patient, 'survey', { subject: { reference: `Patient?${criteria}` } }),
        )
      ).status,
    ).toBe(400);

    const created = await admin.post('Patient', twin, { 'if-none-exist': criteria });
    expect(created.status).toBe(201);
    expect(await admin.post('Patient', twin, { 'if-none-exist': `Patient?${criteria}` })).toMatchObject({
      status: 200,
      body: { id: created.body.id },
    });
    expect(await admin.put(`Patient?${criteria}`, { ...twin, gender: 'other' })).toMatchObject({
      status: 200,
      body: { id: created.body.id, gender: 'other' },
    });
    expect(
      (await admin.send('PATCH', `Patient?${criteria}`, [{ op: 'remove', path: '/gender' }], PATCH)).body.gender,
    ).toBeUndefined();
    const linked = await admin.post(
      'Observation',
      observation(ann.patient, 'survey', { subject: { reference: `Patient?${criteria}` } }),
    );
    expect(linked.body.subject).toEqual(ref(created.body));
    await admin.delete(keyOf(linked.body));
    expect((await admin.delete(`Patient?${criteria}`)).status).toBe(204);
    expect([(await admin.get(keyOf(created.body))).status, (await stored({ ...twin, id })).meta.versionId]).toEqual([
      410,
      '1',
    ]);
  });

  test.each([
    ['Patient', 400],
    ['Patient?identifier=', 400],
    ['Patient?_count=1', 400],
    ['Patient?nonsense=1', 400],
    ['Patient?name=a%00', 400],
    ['Patient?identifier=urn:test|', 412],
  ])('DELETE %s is a %i', async (path, status) => {
    expect((await admin.delete(path, { prefer: 'handling=lenient' })).status).toBe(status);
  });

  test("an update that matches nothing takes the body's id only if it is free", async () => {
    const put = (patient) => practitioner.put(`Patient?${criteriaOf(patient)}`, patient);
    const first = withId(marked({ resourceType: 'Patient' }));
    expect([(await put(first)).status, (await put(first)).status, (await put(marked(first))).status]).toEqual([
      201, 200, 409,
    ]);
    expect((await stored(first)).identifier).toEqual(first.identifier);
  });

  test('parallel conditional creates make one resource, and all succeed', async () => {
    const patient = marked({ resourceType: 'Patient' });
    const responses = await Promise.all(
      Array.from({ length: 14 }, () => admin.post('Patient', patient, { 'if-none-exist': criteriaOf(patient) })),
    );
    expect(responses.map(({ status }) => status).sort()).toEqual([...Array(13).fill(200), 201]);
    expect(await storedCount(patient)).toBe(1);
  });
});

describe('transaction and batch', () => {
  const post = (resource, fullUrl?, rest?) => ({
    fullUrl,
    resource,
    request: { method: 'POST', url: resource.resourceType, ...rest },
  });
  const statuses = ({ body }) => body.entry.map(({ response }) => Number.parseInt(response.status));
  const [first, second, third] = [1, 2, 3].map((n) => `urn:uuid:00000000-0000-4000-8000-00000000000${n}`);

  test('placeholders, conditions, patches, deletes and reads work together', async () => {
    const [old, doomed] = [await planted(observation(ann.patient)), await planted(observation(ann.patient))];
    const patch = {
      resourceType: 'Binary',
      contentType: 'application/json-patch+json',
      data: btoa('[{"op":"replace","path":"/status","value":"amended"}]'),
    };
    const patient = marked({ resourceType: 'Patient' });
    const response = await admin.post(
      '',
      transactionOf([
        post(
          observation(ann.patient, 'survey', {
            subject: { reference: first },
            performer: [{ reference: second }, { reference: third }],
          }),
        ),
        post(patient, first, { ifNoneExist: criteriaOf(patient) }),
        post({ resourceType: 'Practitioner' }, second, { ifNoneExist: `_id=${shared.doctor.id}` }),
        post(patient, third, { ifNoneExist: criteriaOf(patient) }),
        { resource: patch, request: { method: 'PATCH', url: keyOf(old) } },
        { request: { method: 'DELETE', url: keyOf(doomed) } },
        { request: { method: 'GET', url: `Patient?${criteriaOf(patient)}` } },
      ]),
      { prefer: 'return=representation' },
    );
    expect(statuses(response)).toEqual([201, 201, 200, 200, 200, 204, 200]);
    const [made, newPatient, , , patched, , searched] = response.body.entry.map(({ resource }) => resource);
    expect([made.subject, made.performer, made.meta.tag]).toEqual([
      ref(newPatient),
      [ref(shared.doctor), ref(newPatient)],
      [tenantTag(tenant)],
    ]);
    expect([patched.status, keysOf(searched)]).toEqual(['amended', [keyOf(newPatient)]]);
    expect(response.body.entry[3].response.location).toBe(`${keyOf(newPatient)}/_history/1`);
  });

  test.each([
    ['a write for another patient', post(observation(ben.patient)), 403],
    ['a read of another patient', { request: { method: 'GET', url: keyOf(ben.vital) } }, 404],
    [
      "a URL whose id is not the body's",
      { resource: ann.vital, request: { method: 'PUT', url: keyOf(ben.vital) } },
      400,
    ],
    [
      "a URL whose type is not the body's",
      { resource: { resourceType: 'Patient' }, request: { method: 'POST', url: 'Observation' } },
      400,
    ],
    [
      'a conditional reference to another patient',
      post(observation(ann.patient, 'survey', { subject: { reference: 'Patient?identifier=urn:test|Ben' } })),
      400,
    ],
    ['an unknown element', post({ ...observation(ann.patient), subjectResource: ref(ben.patient) }), 400],
    ['a Bundle of its own', { resource: transactionOf([]), request: { method: 'POST', url: '/' } }, 400],
  ])('an entry with %s fails a transaction whole, and a batch by entry', async (_, bad, status) => {
    const good = marked(observation(ann.patient));
    const response = await forAnn.post('', transactionOf([post(good), bad]));
    expect([response.status, diagnostics(response), await storedCount(good)]).toEqual([
      status,
      expect.stringContaining('Bundle.entry[1]'),
      0,
    ]);
    expect(statuses(await forAnn.post('', transactionOf([post(good), bad], 'batch')))).toEqual([201, status]);
    expect(await storedCount(good)).toBe(1);
  });

  test("a condition can name an earlier entry's placeholder, and still sees only what the caller may", async () => {
    const patient = marked({ resourceType: 'Patient' });
    const vital = post(observation(ann.patient, 'vital-signs', { subject: { reference: first } }), second, {
      ifNoneExist: `subject=${first}&code=vital-signs`,
    });
    const bundle = transactionOf([post(patient, first, { ifNoneExist: criteriaOf(patient) }), vital]);
    expect(statuses(await admin.post('', bundle))).toEqual([201, 201]);
    expect(statuses(await admin.post('', bundle))).toEqual([200, 200]);
    expect(statuses(await otherAdmin.post('', bundle))).toEqual([201, 201]);
  });

  test.each([
    (query) => ({ request: { method: 'GET', url: `Patient?${query}` } }),
    (query) => ({
      resource: { resourceType: 'Patient' },
      request: { method: 'POST', url: 'Patient', ifNoneExist: query },
    }),
  ])('a query in a body has a limit: %#', async (entryWith) => {
    const send = (length) =>
      admin.post('', transactionOf([entryWith(`_id=${ann.patient.id}&name=`.padEnd(length, ','))]));
    expect((await send(128 * 1024)).status).toBe(200);
    const refused = await send(128 * 1024 + 1);
    expect([refused.status, diagnostics(refused)]).toEqual([400, expect.stringContaining('131072 characters')]);
  });

  test("a Bundle's patches have a limit between them", async () => {
    const resource = { resourceType: 'Binary', data: btoa('[]'.padEnd(1_600_000)) };
    const entry = { resource, request: { method: 'PATCH', url: 'Observation/absent' } };
    expect(statuses(await nurse.post('', transactionOf([entry], 'batch')))).toEqual([404]);
    const response = await nurse.post('', transactionOf([entry, entry], 'batch'));
    expect([response.status, diagnostics(response)]).toEqual([413, expect.stringContaining('patches add up')]);
  });

  test('a fullUrl cannot pass one patient off as another', async () => {
    const disguise = {
      fullUrl: `http://example.org/fhir/${keyOf(ben.patient)}`,
      resource: ann.patient,
      request: { method: 'PUT', url: keyOf(ann.patient) },
    };
    const response = await forAnn.post('', transactionOf([disguise, post(observation(ben.patient))]), {
      prefer: 'return=representation',
    });
    expect(response.body.entry[1].resource.subject).toEqual(ref(ann.patient));
  });
});

describe('Binary', () => {
  const upload = (client, headers = {}) =>
    client.post('Binary', Buffer.from('<script>é</script>'), { 'content-type': 'text/html', ...headers });
  const statusesOf = (url) =>
    Promise.all([nurse, asAnn, otherAdmin].map(async (client) => (await client.get(url)).status));
  const urlOf = ({ headers }) => headers.get('location').replace(/\/_history.*/, '');

  test('is read by whoever may read its context, as content or as a resource', async () => {
    const url = urlOf(await upload(practitioner, { 'x-security-context': keyOf(ann.encounter) }));
    expect(await statusesOf(url)).toEqual([200, 200, 404]);
    const content = await asAnn.get(url);
    expect([content.text, content.headers.get('content-type'), content.headers.get('content-disposition')]).toEqual([
      '<script>é</script>',
      'text/html',
      'attachment',
    ]);
    const { body } = await asAnn.get(url, { accept: 'application/fhir+json' });
    expect([Buffer.from(body.data, 'base64').toString(), body.securityContext]).toEqual([
      content.text,
      ref(ann.encounter),
    ]);
    expect((await (await asAnn.app('patient/Binary.r', ann.patient.id)).get(url)).status).toBe(404);
  });

  test('gets a context from the gateway if it names none', async () => {
    expect(await statusesOf(urlOf(await upload(forAnn)))).toEqual([200, 200, 404]);
    expect(await statusesOf(urlOf(await upload(practitioner)))).toEqual([200, 404, 404]);

    const fullUrl = 'urn:uuid:00000000-0000-4000-8000-000000000009';
    const document = {
      resourceType: 'DocumentReference',
      status: 'current',
      subject: ref(ann.patient),
      content: [{ attachment: { url: fullUrl } }],
    };
    const entry = [
      { fullUrl, resource: { resourceType: 'Binary', contentType: 'text/plain', data: 'aGk=' } },
      { resource: document },
    ];
    const { body } = await practitioner.post(
      '',
      transactionOf(entry.map((one) => ({ ...one, request: { method: 'POST', url: one.resource.resourceType } }))),
      { prefer: 'return=representation' },
    );
    expect(await statusesOf(body.entry[1].resource.content[0].attachment.url)).toEqual([200, 200, 404]);
  });

  test('cannot be given a hidden context, and with none is hidden from all', async () => {
    expect((await upload(forAnn, { 'x-security-context': keyOf(ben.patient) })).status).toBe(403);
    expect((await upload(admin, { 'x-security-context': keyOf(zed.patient) })).status).toBe(400);
    expect((await admin.get(keyOf(shared.strayBinary))).status).toBe(404);
    expect((await forAnn.put(keyOf(ben.binary), Buffer.from('x'), { 'content-type': 'text/plain' })).status).toBe(404);
  });

  test('takes a JSON document as content, and a Binary sent as plain JSON as a resource', async () => {
    const post = (body) => forAnn.post('Binary', body, { 'content-type': 'application/json' });
    const url = urlOf(await post('{ "é": 1.0 }'));
    expect([(await asAnn.get(url)).text, await statusesOf(url)]).toEqual(['{ "é": 1.0 }', [200, 200, 404]]);
    expect((await post(ben.binary)).status).toBe(403);
  });

  test('keeps its context when its content is replaced', async () => {
    expect(
      (await practitioner.put(keyOf(ann.binary), Buffer.from('New'), { 'content-type': 'text/plain' })).status,
    ).toBe(200);
    expect([
      (await asAnn.get(keyOf(ann.binary))).text,
      (await asAnn.get(`${keyOf(ann.binary)}/_history/1`)).text,
    ]).toEqual(['New', 'Note on Ann']);
    expect((await fhirClient(base).get(keyOf(ann.binary))).status).toBe(401);
  });
});

test("a history that has just been read has its new versions, and a deletion is still its patient's", async () => {
  const key = keyOf(await planted(observation(ann.patient)));
  const methods = async () => (await asAnn.get(`${key}/_history`)).body.entry.map(({ request }) => request.method);
  expect(await methods()).toEqual(['POST']);
  await admin.delete(key);
  expect([await methods(), (await asAnn.get(key)).status]).toEqual([['DELETE', 'POST'], 410]);
});
