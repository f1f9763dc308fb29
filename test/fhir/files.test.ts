import { setTimeout } from 'node:timers/promises';
import {
  createDatabase,
  eventually,
  fhirClient,
  hapi,
  keyOf,
  keysOf,
  plant,
  ref,
  resourcesOf,
  sql,
  stack,
  startFaultProxy,
  startGateway,
  tenantTag,
  transactionOf,
  unique,
} from '../support/index.js';
import { diagnostics, observation, openClinic, withId, withRules } from './clinic.js';

const clinic = await openClinic(withRules('Booking:', '  roles: [front_desk]', '  scopes: [user/Appointment.cu]'));
const { ann, ben, zed, admin, practitioner, nurse, asAnn, otherAdmin, tenant, base } = clinic;
const asBen = await clinic.signIn(['patient'], { patientIds: [ben.patient.id] });
const fileApp = await nurse.app('user/Binary.rs');
const TEXT = { 'content-type': 'text/plain' };
const PATCH = { 'content-type': 'application/json-patch+json' };

async function upload(client = practitioner, headers = {}) {
  const { status, headers: given } = await client.post('Binary', 'A discharge note', { ...TEXT, ...headers });
  expect(status).toBe(201);
  return /Binary\/[^/]+/.exec(given.get('location'))[0];
}
const documentOf = ({ patient }, url) => ({
  resourceType: 'DocumentReference',
  status: 'current',
  subject: ref(patient),
  content: [{ attachment: { url } }],
});
const visitOf = (actor, rest = {}) => ({
  resourceType: 'Appointment',
  status: 'booked',
  participant: [{ actor: ref(actor), status: 'accepted' }],
  ...rest,
});
async function create(resource, client = practitioner) {
  const { status, body, text } = await client.post(resource.resourceType, resource);
  expect([status, text]).toEqual([201, text]);
  return body;
}
const statusesOf = (file, ...clients) => Promise.all(clients.map(async (client) => (await client.get(file)).status));

/** The patients in whose trail the nurse's read of a file appears. */
async function trailsOf(file, client = nurse) {
  const { status, headers } = await client.get(file);
  expect(status).toBe(200);
  const inTrail = async ({ patient }) => {
    const { text } = await admin.get(`AuditEvent?patient=${patient.id}&entity=${file}&outcome=0`);
    return text.includes(headers.get('x-request-id')) ? [patient.name[0].family] : [];
  };
  return (await Promise.all([ann, ben].map(inTrail))).flat();
}

/** As release 0.1.0 left a file that was uploaded for no resource. */
const olderFile = () =>
  withId({
    resourceType: 'Binary',
    contentType: 'text/plain',
    data: btoa('An old note'),
    securityContext: { identifier: { system: tenantTag(tenant).system, value: tenant } },
  });

describe('a file that is uploaded first and attached afterwards', () => {
  test('is for whoever reads every chart until then, and after that belongs to the chart', async () => {
    const file = await upload();
    const everyChart = await nurse.app('user/*.rs');
    expect(await statusesOf(file, nurse, everyChart, fileApp, asAnn, otherAdmin)).toEqual([200, 200, 404, 404, 404]);
    expect(keysOf((await fileApp.get('Binary?_count=50')).body)).toEqual([]);

    await create(documentOf(ann, file));
    const withDocuments = await nurse.app('user/Binary.rs user/DocumentReference.r');
    expect(await statusesOf(file, nurse, withDocuments, asAnn)).toEqual([200, 200, 200]);
    expect(await statusesOf(file, fileApp, asBen, otherAdmin)).toEqual([404, 404, 404]);
    expect(keysOf((await fileApp.get('Binary?_count=50')).body)).toEqual([]);
    expect(keysOf((await asAnn.get('Binary?_count=50')).body)).toContain(file);
    expect(await trailsOf(file)).toEqual(['Ann']);
  });

  const subject = ref(ann.patient);
  const extension = (url) => [{ url: 'urn:test:scan', valueAttachment: { url } }];
  test.each([
    ['a URL under the base, with its version', (url) => documentOf(ann, `${base}/${url}/_history/1`)],
    [
      'DiagnosticReport.presentedForm',
      (url) => ({ resourceType: 'DiagnosticReport', subject, presentedForm: [{ url }] }),
    ],
    ['Media.content', (url) => ({ resourceType: 'Media', subject, content: { url } })],
    ['Consent.sourceAttachment', (url) => ({ resourceType: 'Consent', patient: subject, sourceAttachment: { url } })],
    ['RelatedPerson.photo', (url) => ({ resourceType: 'RelatedPerson', patient: subject, photo: [{ url }] })],
    [
      'a Reference',
      (reference) => ({ resourceType: 'Communication', subject, payload: [{ contentReference: { reference } }] }),
    ],
    [
      'a nested answer',
      (url) => ({
        resourceType: 'QuestionnaireResponse',
        subject,
        item: [{ linkId: '1', item: [{ linkId: '2', answer: [{ valueAttachment: { url } }] }] }],
      }),
    ],
    ['an extension', (url) => observation(ann.patient, 'survey', { extension: extension(url) })],
    [
      "a primitive's extension",
      (url) => observation(ann.patient, 'survey', { _status: { extension: extension(url) } }),
    ],
    [
      'a contained resource',
      (url) =>
        observation(ann.patient, 'survey', {
          contained: [{ resourceType: 'Media', id: 'm', content: { url } }],
          derivedFrom: [{ reference: '#m' }],
        }),
    ],
  ])('by %s', async (_, holder) => {
    const file = await upload();
    await create(holder(file));
    expect(await statusesOf(file, asAnn, asBen)).toEqual([200, 404]);
  });

  test('by an update, a patch or a transaction', async () => {
    const files = [await upload(), await upload(), await upload()];
    const document = await create(documentOf(ann, 'https://files.example.org/1'));
    await practitioner.put(keyOf(document), { ...document, ...documentOf(ann, files[0]) });
    const patch = [{ op: 'add', path: '/content/-', value: { attachment: { url: files[1] } } }];
    await practitioner.send('PATCH', keyOf(document), patch, PATCH);
    const request = { method: 'POST', url: 'DocumentReference' };
    await practitioner.post('', transactionOf([{ resource: documentOf(ann, files[2]), request }]));
    for (const file of files) expect(await statusesOf(file, asAnn, asBen)).toEqual([200, 404]);
  });

  test('is not put in a chart by a Provenance, whose read is in the trail of the file', async () => {
    const file = await upload();
    const provenance = (target, rest = {}) => ({ resourceType: 'Provenance', target: [target], ...rest });
    await create(provenance(subject, { entity: [{ role: 'source', what: { reference: file } }] }));
    expect(await statusesOf(file, asAnn, nurse)).toEqual([404, 200]);
    await create(documentOf(ben, file));
    expect(await trailsOf(keyOf(await create(provenance({ reference: file }))))).toEqual(['Ben']);
  });

  test('nor by one in the transaction that uploads it', async () => {
    const fullUrl = 'urn:uuid:00000000-0000-4000-8000-000000000003';
    const entry = [
      { fullUrl, resource: { resourceType: 'Binary', contentType: 'text/csv', data: btoa('Ann,Ben') } },
      {
        resource: {
          resourceType: 'Provenance',
          target: [subject],
          entity: [{ role: 'source', what: { reference: fullUrl } }],
        },
      },
    ].map((one) => ({ ...one, request: { method: 'POST', url: one.resource.resourceType } }));
    const { body } = await practitioner.post('', transactionOf(entry));
    expect(await statusesOf(body.entry[0].response.location, asAnn, nurse)).toEqual([404, 200]);
  });

  test('leaves the chart with its last link, and stays in its trail', async () => {
    const file = await upload();
    const misfiled = await create(documentOf(ann, file));
    await practitioner.put(keyOf(misfiled), { ...misfiled, ...documentOf(ann, 'https://files.example.org/2') });
    expect([await statusesOf(file, asAnn), await trailsOf(file)]).toEqual([[404], ['Ann']]);
    const document = await create(documentOf(ben, file));
    expect([await statusesOf(file, asAnn, asBen), await trailsOf(file)]).toEqual([[404, 200], ['Ben']]);
    await admin.delete(keyOf(document));
    expect([await statusesOf(file, asBen), await trailsOf(file)]).toEqual([[404], ['Ann', 'Ben']]);
  });

  test('does not bring along the content that it had before, unless the link names that version', async () => {
    const file = await upload();
    await practitioner.put(file, 'The right note', TEXT);
    await create(documentOf(ann, file));
    await create(documentOf(ben, `${file}/_history/1`));
    expect(await statusesOf(`${file}/_history/1`, asAnn, asBen)).toEqual([404, 200]);
    expect(resourcesOf((await asAnn.get(`${file}/_history`)).body).map(({ meta }) => meta.versionId)).toEqual(['2']);
    expect((await asAnn.get(file)).text).toBe('The right note');
  });
});

test('a file whose context is a Provenance of no patient, and a Provenance of a file alone, are for staff', async () => {
  const file = await upload(practitioner, { 'x-security-context': keyOf(ann.vitalProvenance) });
  expect([await statusesOf(file, asAnn), await trailsOf(file)]).toEqual([[404], []]);
  const provenance = await create({ resourceType: 'Provenance', target: [ref(ann.binary)] });
  expect(await statusesOf(keyOf(provenance), asAnn, nurse)).toEqual([404, 200]);
});

test("the context in the body comes before the header's, and the header's before the earlier version's", async () => {
  const forBen = { 'x-security-context': keyOf(ben.patient) };
  const binary = { resourceType: 'Binary', contentType: 'text/plain', data: 'aGk=', securityContext: ref(ann.patient) };
  const { headers } = await practitioner.post('Binary', binary, forBen);
  const file = /Binary\/[^/]+/.exec(headers.get('location'))[0];
  expect(await statusesOf(file, asAnn, asBen)).toEqual([200, 404]);
  await practitioner.put(file, "Ben's note", { ...TEXT, ...forBen });
  expect(await statusesOf(file, asAnn, asBen)).toEqual([404, 200]);
});

describe('a file in two charts', () => {
  test('is read through either, is in both trails, and is changed only by whoever reaches both', async () => {
    const file = await upload();
    await create(documentOf(ann, file));
    const forAnn = await practitioner.app('patient/*.cruds', ann.patient.id);
    expect((await forAnn.put(file, 'Corrected', TEXT)).status).toBe(200);
    await create(documentOf(ben, file));
    expect(await statusesOf(file, asAnn, asBen, forAnn)).toEqual([200, 200, 200]);
    expect(await trailsOf(file)).toEqual(['Ann', 'Ben']);
    expect((await forAnn.put(file, 'Changed for Ben too', TEXT)).status).toBe(403);
    await create(documentOf(ann, file), forAnn);
  });

  test('may be made in one transaction', async () => {
    const fullUrl = 'urn:uuid:00000000-0000-4000-8000-000000000002';
    const entry = [
      { fullUrl, resource: { resourceType: 'Binary', contentType: 'text/plain', data: 'aGk=' } },
      { resource: documentOf(ann, fullUrl) },
      { resource: documentOf(ben, fullUrl) },
    ].map((one) => ({ ...one, request: { method: 'POST', url: one.resource.resourceType } }));
    const { body } = await practitioner.post('', transactionOf(entry));
    const file = body.entry[0].response.location.replace(/\/_history.*/, '');
    expect([await statusesOf(file, asAnn, asBen), await trailsOf(file)]).toEqual([
      [200, 200],
      ['Ann', 'Ben'],
    ]);
  });
});

describe('attaching', () => {
  const SCOPES = 'user/Binary.cru user/DocumentReference.cru';

  test("an app attaches and reads back its own upload, but not another's", async () => {
    const app = await practitioner.app(SCOPES);
    const [own, anothers] = [await upload(app), await upload()];
    expect(await statusesOf(own, app, await admin.app(SCOPES))).toEqual([200, 404]);
    await create(documentOf(ann, own), app);
    expect([await trailsOf(own, app), await statusesOf(own, asAnn)]).toEqual([['Ann'], [200]]);

    const refused = await app.post('DocumentReference', documentOf(ann, anothers));
    const absent = await app.post('DocumentReference', documentOf(ann, 'Binary/absent'));
    expect([refused.status, diagnostics(refused)]).toEqual([
      400,
      diagnostics(absent).replace('Binary/absent', anothers),
    ]);
    expect(await statusesOf(anothers, app, asAnn)).toEqual([404, 404]);
  });

  test("an upload that someone else has replaced is no longer its first uploader's", async () => {
    const app = await practitioner.app(SCOPES);
    const file = await upload(app);
    await admin.put(file, "Someone else's note", TEXT);
    expect([(await app.get(file)).status, (await app.post('DocumentReference', documentOf(ann, file))).status]).toEqual(
      [404, 400],
    );
  });

  test('a service that may only write files an upload, but moves none to another chart', async () => {
    const writer = await practitioner.app('user/DocumentReference.c');
    const file = await upload();
    expect((await writer.post('DocumentReference', documentOf(ben, file))).status).toBe(201);
    expect((await writer.post('DocumentReference', documentOf(ben, file))).status).toBe(201);
    expect((await writer.post('DocumentReference', documentOf(ann, file))).status).toBe(400);
    expect(await statusesOf(file, asBen, asAnn)).toEqual([200, 404]);
  });

  test('never gives the writer a file that they could not read, by any kind of write', async () => {
    const app = await practitioner.app(SCOPES);
    const file = await upload();
    await create({ resourceType: 'Media', subject: ref(ann.patient), content: { url: file } });
    const document = await create(documentOf(ann, await upload(app)), app);
    const touch = { resourceType: 'Binary', data: btoa('[{"op":"add","path":"/language","value":"en"}]') };
    const attempts = [
      app.post('DocumentReference', documentOf(ann, file)),
      app.put(keyOf(document), { ...document, ...documentOf(ann, file) }),
      app.send('PATCH', keyOf(document), [{ op: 'replace', path: '/content/0/attachment/url', value: file }], PATCH),
      app.post(
        '',
        transactionOf([
          { resource: touch, request: { method: 'PATCH', url: file } },
          { resource: documentOf(ann, file), request: { method: 'POST', url: 'DocumentReference' } },
        ]),
      ),
    ];
    expect((await Promise.all(attempts)).map(({ status }) => status)).toEqual([400, 400, 400, 400]);
    expect(await statusesOf(file, app, asAnn)).toEqual([404, 200]);
  });

  test("nor an earlier version that was another patient's", async () => {
    const file = await upload(practitioner, { 'x-security-context': keyOf(ben.patient) });
    await practitioner.put(file, "Ann's note", { ...TEXT, 'x-security-context': keyOf(ann.patient) });
    const forAnn = await practitioner.app('patient/*.cruds', ann.patient.id);
    const document = await create(documentOf(ann, file), forAnn);
    const earlier = `${file}/_history/1`;
    expect((await forAnn.put(keyOf(document), { ...document, ...documentOf(ann, earlier) })).status).toBe(400);
    expect([await statusesOf(file, forAnn), await statusesOf(earlier, forAnn)]).toEqual([[200], [404]]);
  });

  test('nor by moving a document to the patient whose files they may read', async () => {
    const file = await upload();
    const document = await create(documentOf(ben, file));
    const moved = { ...document, subject: ref(ann.patient) };
    const app = await practitioner.app('user/DocumentReference.ru patient/Binary.r', ann.patient.id);
    expect([(await app.put(keyOf(document), moved)).status, await statusesOf(file, app)]).toEqual([403, [404]]);
    expect((await practitioner.put(keyOf(document), moved)).status).toBe(200);
    expect(await statusesOf(file, asAnn, asBen)).toEqual([200, 404]);
  });

  test('nor, for a receptionist who is a patient, by moving an appointment through an app', async () => {
    const file = await upload();
    const visit = await create(visitOf(ben.patient, { supportingInformation: [{ reference: file }] }));
    const free = await create(visitOf(clinic.shared.doctor, { supportingInformation: [{ reference: file }] }));
    const both = await clinic.signIn(['front_desk', 'patient'], { patientIds: [ann.patient.id] });
    const app = await both.app('user/Appointment.ru');
    const bookAnn = async (one) => (await app.put(keyOf(one), { ...one, ...visitOf(ann.patient) })).status;
    expect([await bookAnn(visit), await bookAnn(free), await statusesOf(file, both)]).toEqual([403, 400, [404]]);
    expect(await bookAnn(await create(visitOf(clinic.shared.doctor)))).toBe(200);
  });

  test('a writer who cannot read a file moves it only with its one holder, and gives it no other context', async () => {
    const writer = await practitioner.app('user/DocumentReference.cu user/Binary.u');
    const move = async (document) =>
      (await writer.put(keyOf(document), { ...document, subject: ref(ann.patient) })).status;
    const [alone, bens] = [await upload(), await upload(practitioner, { 'x-security-context': keyOf(ben.patient) })];
    expect([await move(await create(documentOf(ben, alone))), await move(await create(documentOf(ben, bens)))]).toEqual(
      [200, 400],
    );

    const toAnn = [{ op: 'add', path: '/securityContext', value: ref(ann.patient) }];
    expect((await writer.send('PATCH', bens, toAnn, PATCH)).status).toBe(403);
    const ofTheGroup = await upload(practitioner, { 'x-security-context': keyOf(clinic.shared.group) });
    expect((await writer.post('DocumentReference', documentOf(ann, ofTheGroup))).status).toBe(400);
    expect(await Promise.all([alone, bens, ofTheGroup].map((file) => statusesOf(file, asAnn)))).toEqual([
      [200],
      [404],
      [404],
    ]);
    expect((await practitioner.send('PATCH', bens, toAnn, PATCH)).status).toBe(200);
  });

  test.each([
    ['patient/Binary.cr patient/DocumentReference.cr', {}],
    ['user/Binary.cr user/DocumentReference.cr', { 'x-security-context': keyOf(ann.patient) }],
  ])('an app with %s attaches its own upload, whose context it may not read', async (scope, headers) => {
    const app = await practitioner.app(scope, ann.patient.id);
    const file = await upload(app, headers);
    await create(documentOf(ann, file), app);
    expect(await statusesOf(file, app, asAnn, asBen)).toEqual([200, 200, 404]);
    const forBen = await practitioner.app('patient/*.cruds', ben.patient.id);
    expect((await forBen.post('DocumentReference', documentOf(ben, file))).status).toBe(400);
  });

  test('is in the trail of the chart that the file comes from', async () => {
    const file = await upload(practitioner, { 'x-security-context': keyOf(ben.patient) });
    const document = await create(documentOf(ann, file));
    expect(
      keysOf((await admin.get(`AuditEvent?patient=${ben.patient.id}&entity=${keyOf(document)}`)).body),
    ).toHaveLength(1);
  });

  test("nor another patient's or another tenant's", async () => {
    const forAnn = await practitioner.app('patient/*.cruds user/*.rs', ann.patient.id);
    for (const file of [keyOf(ben.binary), await upload(), keyOf(zed.binary)])
      expect((await forAnn.post('DocumentReference', documentOf(ann, file))).status).toBe(400);
    expect((await admin.post('DocumentReference', documentOf(ann, keyOf(zed.binary)))).status).toBe(400);

    const { token } = await clinic.signIn(['practitioner'], { tenants: [tenant, clinic.otherTenant] });
    const [here, there] = [tenant, clinic.otherTenant].map((alias) => fhirClient(`${base}/${alias}`, token));
    expect((await here.post('DocumentReference', documentOf(ann, await upload(there)))).status).toBe(400);
    expect((await here.post('DocumentReference', documentOf(ann, await upload(here)))).status).toBe(201);
  });
});

describe('a file that was already stored', () => {
  test('belongs to the charts that refer to it, whether it has the tenant as its context or none', async () => {
    const [forTenant, { securityContext, ...bare }] = [olderFile(), olderFile()];
    const documents = [
      documentOf(ann, keyOf(forTenant)),
      documentOf(ben, keyOf(forTenant)),
      documentOf(ann, keyOf(bare)),
    ];
    await plant(tenant, [forTenant, bare, ...documents.map(withId)]);
    expect(await trailsOf(keyOf(forTenant))).toEqual(['Ann', 'Ben']);
    expect(await statusesOf(keyOf(forTenant), asAnn, asBen, fileApp)).toEqual([200, 200, 404]);
    expect(await statusesOf(keyOf(bare), asAnn, asBen, fileApp)).toEqual([200, 404, 404]);
  });

  test("is opened to nobody new by a link of another tenant's, in a stored Bundle, or against its own context", async () => {
    const file = olderFile();
    const entry = [{ resource: documentOf(ann, keyOf(file)) }];
    await plant(clinic.otherTenant, [withId(documentOf(zed, keyOf(file)))]);
    await plant(tenant, [
      file,
      withId({ resourceType: 'Bundle', type: 'collection', entry }),
      withId(documentOf(ann, keyOf(ben.binary))),
    ]);
    expect(await statusesOf(keyOf(file), asAnn, otherAdmin, nurse)).toEqual([404, 404, 200]);
    expect(await statusesOf(keyOf(ben.binary), asAnn, asBen)).toEqual([404, 200]);
  });

  test.each([stack.fhirUrl, base])('is found by a link under %s', async (prefix) => {
    const file = olderFile();
    await plant(tenant, [file, withId(documentOf(ann, `${prefix}/${keyOf(file)}`))]);
    expect(await statusesOf(keyOf(file), asAnn, asBen)).toEqual([200, 404]);
  });

  test('is not confused with a later one that takes the id of a missing file', async () => {
    const file = `Binary/${unique('later')}`;
    const meta = { tag: [tenantTag(tenant)] };
    await hapi.post('DocumentReference', { ...documentOf(ann, file), meta });
    // HAPI gives the time of a write to the second.
    await setTimeout(1100);
    await practitioner.put(file, "Ben's note", TEXT);
    await create(documentOf(ben, file));
    expect([await statusesOf(file, asAnn, asBen), await trailsOf(file)]).toEqual([[404, 200], ['Ben']]);
  });

  test('is found again when a restore has lost its attachment', async () => {
    const file = await upload();
    await create(documentOf(ann, file));
    await sql(clinic.gateway.env.CHARTGATE_DATABASE_URL, 'truncate file_attachments, file_scans');
    expect(await statusesOf(file, asAnn, asBen)).toEqual([200, 404]);
  });

  test('is not served until its charts are known, while new files are', async () => {
    const upstream = await startFaultProxy(stack.fhirUrl);
    const gateway = await startGateway({
      CHARTGATE_FHIR_URL: upstream.url,
      CHARTGATE_DATABASE_URL: await createDatabase(),
    });
    const [doctor, patient] = [practitioner, asAnn].map(({ token }) => fhirClient(`${gateway.url}/fhir`, token));
    const file = olderFile();
    await plant(tenant, [file, withId(documentOf(ann, keyOf(file)))]);
    upstream.intercept(({ url }, forward) => (url.includes('/Account?') ? { status: 500 } : forward()));
    const early = await doctor.get(keyOf(file));
    expect([early.status, diagnostics(early)]).toEqual([503, expect.stringContaining('which charts')]);
    const fresh = await upload(doctor);
    await create(documentOf(ann, fresh), doctor);
    expect(await statusesOf(fresh, patient)).toEqual([200]);
    const colleague = fhirClient(`${gateway.url}/fhir`, admin.token);
    expect([
      (await colleague.put(fresh, 'Corrected', TEXT)).status,
      await statusesOf(await upload(doctor), colleague),
    ]).toEqual([200, [200]]);

    // A 400 may be about the search, so it passes only for a type that the server does not list.
    upstream.intercept(({ url }, forward) => (url.includes('/Account?') ? { status: 400 } : forward()));
    expect(await statusesOf(keyOf(file), patient)).toEqual([503]);

    // A server need not serve every type.
    const metadata = { resourceType: 'CapabilityStatement', rest: [{ resource: [{ type: 'DocumentReference' }] }] };
    upstream.intercept(({ url }, forward) => {
      if (url.endsWith('/metadata')) return { status: 200, body: JSON.stringify(metadata) };
      return url.includes('/Account?') ? { status: 400 } : url.includes('/Basic?') ? { status: 404 } : forward();
    });
    await eventually(async () => expect(await statusesOf(keyOf(file), patient)).toEqual([200]));
    expect((await hapi.get(keyOf(file), { accept: 'application/fhir+json' })).body.meta.versionId).toBe('1');
  });
});
