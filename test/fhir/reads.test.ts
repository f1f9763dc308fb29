import { checkShape, RESOURCE_TYPES } from '#fhir';
import {
  allPages,
  fhirClient,
  hapi,
  keyOf,
  keysOf,
  nextOf,
  plant,
  ref,
  resourcesOf,
  stack,
  startGateway,
  transactionOf,
} from '../support/index.js';
import { CATEGORY, diagnostics, openClinic, withId } from './clinic.js';

const clinic = await openClinic();
const { ann, ben, zed, shared, admin, practitioner, nurse, frontDesk, asAnn, otherAdmin, base, tenant } = clinic;
const keys = (...resources) => resources.map(keyOf).sort();
const found = async (client, path) => (await allPages(client, path)).flatMap(keysOf).sort();

describe('read', () => {
  test.each(Object.keys(ann).filter((name) => !['flag', 'medication'].includes(name)))(
    "a patient reads their own %s, and not another's",
    async (name) => {
      expect((await asAnn.get(keyOf(ann[name]))).status).toBe(200);
      const absent = await asAnn.get(`${ann[name].resourceType}/absent`);
      expect(absent.status).toBe(404);
      for (const other of [ben, zed])
        expect(await asAnn.get(keyOf(other[name]))).toMatchObject({ status: 404, text: absent.text });
    },
  );

  test.each(['list', 'visit', 'performedByAnn', 'strayDevice'])(
    '%s is for staff, and hidden from a patient whom it names',
    async (name) => {
      expect((await nurse.get(keyOf(shared[name]))).status).toBe(200);
      expect((await asAnn.get(keyOf(shared[name]))).status).toBe(404);
    },
  );

  test.each([
    ['frontDesk', 'Observation', 'CanReadVitals'],
    ['nurse', 'Group', 'CanManageExports'],
    ['asAnn', 'Flag', 'CanManageAlerts'],
    ['practitioner', 'Questionnaire', 'AdministratorsOnly'],
    ['practitioner', 'AuditEvent', 'CanViewAuditLogs'],
  ])('%s gets a 403 for %s that names %s, whether or not the id exists', async (who, type, rule) => {
    for (const path of [type, `${type}/absent`]) {
      const response = await clinic[who].get(path);
      expect([response.status, diagnostics(response)]).toEqual([403, expect.stringContaining(rule)]);
    }
    expect((await admin.get(type)).status).toBe(200);
  });

  test('HEAD and conditional reads work on what is permitted, and give nothing away on what is not', async () => {
    const later = new Date(Date.now() + 60_000).toUTCString();
    for (const [method, headers, own] of [
      ['HEAD', {}, 200],
      ['GET', { 'if-none-match': 'W/"1"' }, 304],
      ['GET', { 'if-none-match': 'W/"9"' }, 200],
      ['GET', { 'if-modified-since': later }, 304],
    ]) {
      expect((await asAnn.send(method, keyOf(ann.vital), undefined, headers)).status).toBe(own);
      const foreign = await asAnn.send(method, keyOf(ben.vital), undefined, headers);
      expect([foreign.status, foreign.headers.get('etag')]).toEqual([404, null]);
    }
  });

  test('a deleted resource is 410 only to those who could read it', async () => {
    const deleted = withId({ resourceType: 'Goal', subject: ref(ben.patient) });
    await plant(tenant, [deleted]);
    await hapi.delete(keyOf(deleted));
    for (const path of [keyOf(deleted), `${keyOf(deleted)}/_history/2`]) {
      expect(
        await Promise.all([nurse, asAnn, otherAdmin].map(async (client) => (await client.get(path)).status)),
      ).toEqual([410, 404, 404]);
    }
    const history = (await nurse.get(`${keyOf(deleted)}/_history`)).body;
    expect(history.entry.map(({ request }) => request.method)).toEqual(['DELETE', 'POST']);
  });

  test("a resource that two tenants have tagged, or none, is nobody's", async () => {
    const [twice, never] = [withId({ resourceType: 'Location' }), withId({ resourceType: 'Location' })];
    await plant(tenant, [twice]);
    await plant(clinic.otherTenant, [{ ...twice, name: 'Again' }]);
    await plant(undefined, [never]);
    for (const resource of [twice, never]) expect((await admin.get(keyOf(resource))).status).toBe(404);
    expect((await admin.get('Location')).body).toMatchObject({ total: 0 });
  });

  test('a record that has moved between patients shows each only versions that are and were theirs', async () => {
    const moved = withId({ resourceType: 'Procedure', status: 'completed', subject: ref(ben.patient) });
    await plant(tenant, [moved]);
    await plant(tenant, [{ ...moved, subject: ref(ann.patient) }]);
    const asBen = await clinic.signIn(['patient'], { patientIds: [ben.patient.id] });
    const status = async (client, suffix) => (await client.get(`${keyOf(moved)}/_history${suffix}`)).status;
    expect([
      await status(asAnn, '/2'),
      await status(asAnn, '/1'),
      await status(asBen, '/1'),
      await status(asBen, ''),
    ]).toEqual([200, 404, 404, 404]);

    const versions = async (client) =>
      (await allPages(client, `${keyOf(moved)}/_history?_count=1`)).map((page) => resourcesOf(page)[0].meta.versionId);
    expect(await versions(asAnn)).toEqual(['2']);
    expect(await versions(nurse)).toEqual(['2', '1']);
  });
});

describe('search', () => {
  const own = keys(ann.vital, ann.lab, ann.survey);

  test.each([
    ['Observation', own],
    ['Observation?patient=', own],
    [`Observation?patient=${ann.patient.id},${ben.patient.id}`, own],
    [`Observation?patient=${base}/Patient/${ann.patient.id}`, own],
    [`Observation?subject=${base}/${tenant}/Patient/${ann.patient.id}`, own],
    [`Observation?patient=${ben.patient.id}`, []],
    [`Observation?patient=${ben.patient.id}&patient=${ann.patient.id}`, []],
    ['Observation?subject:missing=true', []],
    [`Observation?performer=Patient/${ann.patient.id}`, []],
    [`Observation?_tag=urn:chartgate:tenant|${clinic.otherTenant},urn:chartgate:tenant|${tenant}`, own],
    [`Observation?_tag:not=urn:chartgate:tenant|${tenant}`, []],
    [`Observation?category=${CATEGORY}|laboratory`, keys(ann.lab)],
    [`Patient?_id=${ben.patient.id}`, []],
    [`Patient?_id=${ben.patient.id},${ann.patient.id}`, keys(ann.patient)],
    [`Patient?_id:not=${ann.patient.id}`, []],
    [`Patient?_id:not=${keyOf(ann.patient)}&family=Ben`, []],
    [`Patient?_id:not=${ben.patient.id}`, keys(ann.patient)],
    [`Observation?_id:not=${ann.lab.id}&_id:not=${ann.survey.id}`, keys(ann.vital)],
    [`Observation?_id=${ann.lab.id},${ann.vital.id}&_id:not=${ann.lab.id}`, keys(ann.vital)],
    ['Observation?_total=estimate', own],
    [`Patient/${ann.patient.id}/Observation`, own],
    [`Patient/${ben.patient.id}/Observation`, []],
    [`Encounter/${ann.encounter.id}/Observation`, keys(ann.vital, ann.lab)],
    ['Task', keys(ann.task)],
    ['Device', keys(ann.device)],
    ['List', []],
    ['Practitioner', keys(shared.doctor)],
  ])('a patient asks for %s', async (path, expected) => {
    const { body } = await asAnn.get(path);
    expect([keysOf(body), body.total]).toEqual([expected, expected.length]);
    expect((await asAnn.get(`${path}${path.includes('?') ? '&' : '?'}_summary=count`)).body.total).toBe(
      expected.length,
    );
  });

  test('POST _search merges the URL and the form', async () => {
    const form = { 'content-type': 'application/x-www-form-urlencoded' };
    const ids = [
      ann.vital.id,
      ann.lab.id,
      ben.lab.id,
      ...Array.from({ length: 300 }, (_, n) => `padding-to-a-long-query-${n}`),
    ];
    expect(keysOf((await asAnn.post('Observation/_search?category=laboratory', `_id=${ids}`, form)).body)).toEqual(
      keys(ann.lab),
    );
    expect((await nurse.post('Observation/_search?_count=1&_total=accurate', `_id=${ids}`, form)).body.total).toBe(3);
    const { body } = await nurse.post('Observation/_search?_count=1&_offset=0', `_id=${ids}`, form);
    expect([...keysOf(body), ...(await found(nurse, nextOf(body)))].sort()).toEqual(keys(ann.vital, ann.lab, ben.lab));
  });

  test.each([
    '_compartment=x',
    'nonsense=1',
    'code:nonsense=1',
    '_include=Observation:nonsense',
    '_sort=nonsense',
    '_query=x',
    '_contained=true',
  ])('%s is a 400, or dropped and reported if lenient', async (parameter) => {
    const strict = await asAnn.get(`Observation?${parameter}`);
    expect([strict.status, diagnostics(strict)]).toEqual([400, expect.stringContaining(parameter.split('=')[0])]);
    const { body } = await asAnn.get(`Observation?${parameter}`, { prefer: 'handling=lenient' });
    expect(keysOf(body)).toEqual(own);
    expect(body.entry.at(-1).resource.issue[0].diagnostics).toContain(parameter.split('=')[0]);
    expect(body.link[0].url).toBe(`${base}/Observation`);
  });

  test.each([
    ['_elements', (n) => `a${n}`, ','],
    ['_include', (n) => `Observation:focus:${RESOURCE_TYPES[n]}`, ','],
    ['_sort', () => 'date', ','],
    ['_filter', () => 'code eq a', ' or '],
  ])('%s has a limit on its items', async (name, item, separator) => {
    const response = await asAnn.get(
      `Observation?${name}=${Array.from({ length: 101 }, (_, n) => item(n)).join(separator)}`,
    );
    expect([response.status, diagnostics(response)]).toEqual([400, `${name} has more than the limit of 100 items.`]);
  });

  test('the audit trail takes an absolute reference, and either spelling of an estimate', async () => {
    await nurse.get(keyOf(ben.task));
    for (const total of ['estimate', 'estimated']) {
      const { body } = await admin.get(
        `AuditEvent?patient=${base}/${keyOf(ben.patient)}&entity=${base}/${keyOf(ben.task)}&agent=${nurse.user.id}&_total=${total}`,
      );
      expect(body.total).toBe(1);
    }
  });

  test('a total is given only for exactly the permitted set', async () => {
    expect((await nurse.get('Appointment?_count=0')).body.total).toBe(1);
    expect((await asAnn.get('Appointment?_count=0')).body.total).toBeUndefined();
    expect((await asAnn.get('Appointment')).body).toMatchObject({ total: 0, link: [{ relation: 'self' }] });
  });

  test('_elements and _summary are applied after the check, and tagged', async () => {
    const [subset] = resourcesOf(
      (await asAnn.get(`Observation?_id=${ann.vital.id},${ben.vital.id}&_elements=performer`)).body,
    );
    expect(Object.keys(subset).sort()).toEqual(['code', 'id', 'meta', 'performer', 'resourceType', 'status']);
    expect(subset.meta.tag).toContainEqual(expect.objectContaining({ code: 'SUBSETTED' }));
    const summary = (await asAnn.get(`${keyOf(ann.vital)}?_summary=true`)).body;
    expect([summary.subject, summary.category]).toEqual([ref(ann.patient), undefined]);
    expect((await asAnn.get(`${keyOf(ben.vital)}?_elements=status`)).status).toBe(404);
  });

  test('a search sees a write made just before it', async () => {
    const path = `Basic?patient=${ann.patient.id}`;
    expect(await found(nurse, path)).toEqual([]);
    const { body } = await practitioner.post('Basic', {
      resourceType: 'Basic',
      code: { text: 'New' },
      subject: ref(ann.patient),
    });
    expect(await found(nurse, path)).toEqual(keys(body));
    await admin.delete(keyOf(body));
  });
});

describe('includes', () => {
  test.each([
    ['asAnn', `Observation?_id=${ann.vital.id}&_include=*`, keys(ann.vital, ann.patient, ann.encounter, shared.doctor)],
    [
      'asAnn',
      `Observation?_id=${ann.vital.id}&_revinclude=Provenance:target`,
      keys(ann.vital, ann.provenance, ann.vitalProvenance),
    ],
    ['asAnn', 'Practitioner?_revinclude=Observation:performer', keys(shared.doctor, ann.vital)],
    [
      'asAnn',
      'Patient?_revinclude=Observation:performer&_revinclude=Group:member&_revinclude=Appointment:patient&_include:iterate=Group:member',
      keys(ann.patient),
    ],
    [
      'asAnn',
      'Patient?_revinclude=MedicationRequest:patient&_include:iterate=MedicationRequest:medication',
      keys(ann.patient, ann.prescription, ann.medication),
    ],
    [
      'frontDesk',
      `Patient?_id=${ann.patient.id}&_revinclude=MedicationRequest:patient&_include:iterate=MedicationRequest:medication`,
      keys(ann.patient),
    ],
    ['frontDesk', `Patient?_id=${ann.patient.id}&_revinclude=*`, keys(ann.patient, shared.visit)],
    ['asAnn', `Provenance?target=${keyOf(ann.vital)}`, keys(ann.provenance, ann.vitalProvenance)],
    ['asAnn', `Provenance?target=${keyOf(ben.vital)}&_include=Provenance:agent`, []],
  ])('%s: %s', async (who, path, expected) => expect(await found(clinic[who], path)).toEqual(expected));

  test('follow a parameter whose element is a choice', async () => {
    const [form, hidden] = [ben, zed].map(({ patient }) =>
      withId({ resourceType: 'DocumentReference', subject: ref(patient) }),
    );
    const consents = [form, hidden].map((source) =>
      withId({ resourceType: 'Consent', patient: ref(ben.patient), sourceReference: ref(source) }),
    );
    await plant(clinic.otherTenant, [hidden]);
    await plant(tenant, [form, ...consents]);
    expect(await found(nurse, 'Consent?_include=Consent:source-reference')).toEqual(keys(form, ...consents));
  });

  test('every page is checked', async () => {
    const pages = await allPages(asAnn, 'Medication?_count=1&_revinclude=MedicationRequest:medication');
    expect(pages).toHaveLength(2);
    expect(pages.flatMap(keysOf).sort()).toEqual(keys(ann.medication, ben.medication, ann.prescription));
  });
});

describe('hops', () => {
  test.each([
    ['nurse', 'Patient?_has:Condition:patient:code=Ben', keys(ben.patient)],
    ['nurse', 'Condition?patient.family=Ben', keys(ben.condition)],
    ['nurse', 'Condition?patient.family=Zed', []],
    ['nurse', 'Immunization?patient.identifier=Ben', []],
    ['nurse', `Patient?_list=${shared.list.id}`, keys(ann.patient, ben.patient)],
    ['nurse', 'Condition?_sort=-Patient:patient.family', keys(ann.condition, ben.condition)],
    ['nurse', 'Condition?patient._lastUpdated=gt2020', keys(ann.condition, ben.condition)],
    ['asAnn', 'Condition?subject.name=Ann', keys(ann.condition)],
    ['asAnn', 'Condition?subject:Patient._lastUpdated=gt2020', keys(ann.condition)],
    ['asAnn', 'Patient?_has:Condition:patient:code=Ann', keys(ann.patient)],
    ['asAnn', 'Observation?performer:Practitioner.family=Local', keys(ann.vital)],
  ])('%s may ask %s', async (who, path, expected) => expect(await found(clinic[who], path)).toEqual(expected));

  test.each([
    ['frontDesk', 'Patient?_has:Condition:patient:code=Ben', '_has:Condition:patient:code'],
    ['frontDesk', 'Appointment?reason-reference:Condition.code=x', 'reason-reference:Condition.code'],
    ['frontDesk', 'Appointment?_sort=reason-reference:Condition.onset-date', 'reason-reference:Condition.onset-date'],
    ['frontDesk', 'Appointment?_filter=reason-reference:Condition.code eq x', 'reason-reference:Condition.code'],
    ['frontDesk', `Patient?_list=${shared.list.id}`, '_list'],
    ['frontDesk', 'Appointment?supporting-info:Medication._security=HIV', 'supporting-info:Medication._security'],
    ['asAnn', 'Observation?performer:Practitioner._tag=x', 'performer:Practitioner._tag'],
    ['asAnn', 'Practitioner?_has:Observation:performer:patient.name=Ben', '_has:Observation:performer'],
    ['asAnn', 'Patient?_has:Observation:performer:code=x', '_has:Observation:performer'],
    ['asAnn', 'Patient?link:Patient.name=Ben', 'link:Patient.name'],
    ['nurse', 'Observation?subject.identifier=Ben', 'subject.identifier'],
    ['nurse', 'Patient?_has:Group:member:type=person', '_has:Group:member'],
  ])('%s may not ask %s', async (who, path, hop) => {
    const response = await clinic[who].get(path, { prefer: 'handling=lenient' });
    expect([response.status, diagnostics(response)]).toEqual([403, expect.stringContaining(hop)]);
  });
});

describe('paging', () => {
  test('links are sealed, and work only for their caller, tenant and search, on any replica', async () => {
    const first = (await nurse.get('Observation?_count=2&_total=accurate')).body;
    const next = nextOf(first);
    expect(first.total).toBe(7);
    expect(() => checkShape(first)).not.toThrow();
    expect(JSON.stringify(first)).not.toMatch(new RegExp(`_getpages|${new URL(stack.fhirUrl).host}`));
    expect(next.startsWith(`${base}/Observation?_cursor=`)).toBe(true);

    const replica = await startGateway({
      CHARTGATE_DATABASE_URL: clinic.gateway.env.CHARTGATE_DATABASE_URL,
      CHARTGATE_FHIR_CURSOR_SECONDS: '1',
    });
    const second = await nurse.get(next.replace(clinic.gateway.url, replica.url));
    expect([resourcesOf(second.body).length, second.body.total]).toEqual([2, 7]);

    for (const [client, url] of [
      [practitioner, next],
      [otherAdmin, next],
      [nurse, next.replace('Observation', 'Condition')],
      [nurse, `${next.slice(0, -8)}AAAAAAAA`],
      [nurse, `${next}&_count=9`],
    ]) {
      expect((await client.get(url)).status).toBe(400);
    }
    await new Promise((resolve) => setTimeout(resolve, 1100));
    expect((await nurse.get(nextOf(second.body))).status).toBe(410);
    await replica.stop();
  });

  test("the server's own search id is refused", async () => {
    const raw = new URL(nextOf((await hapi.get('Observation?_count=1')).body)).search;
    for (const url of [base + raw, `${base}/Observation${raw}`])
      expect((await admin.get(url, { prefer: 'handling=lenient' })).status).toBe(400);
  });

  test('_offset counts permitted matches', async () => {
    const { body } = await asAnn.get('Observation?_sort=_id&_offset=1&_count=1&_total=accurate');
    expect([keysOf(body), body.total]).toEqual([[keys(ann.vital, ann.lab, ann.survey)[1]], 3]);
    const pastTheEnd = async (more) => (await asAnn.get(`Observation?_offset=50${more}`)).body.total;
    expect([await pastTheEnd(''), await pastTheEnd('&_total=accurate')]).toEqual([undefined, 3]);
  });
});

describe('$everything', () => {
  test('gives a patient their chart across pages, each resource once', async () => {
    const all = await found(asAnn, `${keyOf(ann.patient)}/$everything?_count=3`);
    const { flag, binary, vitalProvenance, ...chart } = ann;
    expect(all).toEqual(expect.arrayContaining(keys(...Object.values(chart), shared.doctor)));
    expect(all).toHaveLength(new Set(all).size);
    expect(
      all.filter((key) =>
        keys(flag, ...Object.values(ben), shared.group, shared.list, shared.visit, shared.performedByAnn).includes(key),
      ),
    ).toEqual([]);
  });

  test('leaves out the medicines of prescriptions that the caller may not see', async () => {
    expect(await found(frontDesk, `${keyOf(ann.patient)}/$everything`)).toEqual(keys(ann.patient, shared.visit));
  });

  test('gives the directory with an empty _type, and not with one that leaves it out', async () => {
    const path = `${keyOf(ann.patient)}/$everything?_type=`;
    expect(await found(asAnn, path)).toContain(keyOf(shared.doctor));
    expect(await found(asAnn, `${path}Observation`)).not.toContain(keyOf(shared.doctor));
    expect((await asAnn.get(`${path}Observation,Foo`)).status).toBe(400);
  });

  test('on an Encounter gives its records, to those who may read it', async () => {
    const path = `${keyOf(ann.encounter)}/$everything`;
    const all = await found(asAnn, path);
    expect(all).toEqual(expect.arrayContaining(keys(ann.encounter, ann.vital, ann.lab)));
    expect(all.filter((key) => keys(...Object.values(ben)).includes(key))).toEqual([]);
    expect((await asAnn.get(`${keyOf(ben.encounter)}/$everything`)).status).toBe(404);
    expect((await otherAdmin.get(path)).status).toBe(404);
  });

  test('takes its parameters by POST, and checks the id first', async () => {
    const parameters = { resourceType: 'Parameters', parameter: [{ name: '_type', valueString: 'Condition' }] };
    expect(keysOf((await asAnn.post(`${keyOf(ann.patient)}/$everything`, parameters)).body)).toEqual(
      expect.arrayContaining(keys(ann.condition)),
    );
    for (const [client, patient] of [
      [asAnn, ben.patient],
      [admin, zed.patient],
    ])
      expect((await client.get(`${keyOf(patient)}/$everything`)).status).toBe(404);
  });
});

test.each([
  '_history',
  'Patient/_history',
  `?_type=Patient`,
  'Patient/$everything',
  '$graphql?query=x',
  `${keyOf(ann.patient)}/$meta`,
  '$meta',
  'Subscription',
  'SearchParameter',
])('%s is refused, even to an administrator', async (path) => {
  expect((await admin.get(`${base}${path.startsWith('?') ? '' : '/'}${path}`)).status).toBe(403);
});

describe('scopes', () => {
  const labs = `Observation.rs?category=${CATEGORY}|laboratory`;

  test.each([
    ['user/Observation.rs', undefined, 7],
    ['user/*.read', undefined, 7],
    [`user/${labs}`, undefined, 2],
    [`user/${labs} user/Observation.rs?category=survey`, undefined, 4],
    ['patient/Observation.rs', ann.patient.id, 3],
    [`patient/Observation.rs user/${labs}`, ann.patient.id, 4],
    ['patient/Observation.rs', zed.patient.id, 0],
  ])('%s finds %3$s', async (scope, patient, count) => {
    const pages = await allPages(await nurse.app(scope, patient), 'Observation?_count=1');
    expect(pages.flatMap(keysOf)).toHaveLength(count);
    expect(pages).toHaveLength(Math.max(count, 1));
  });

  test.each([
    '',
    'user/Condition.rs',
    'user/Observation.cud',
    'user/Observation.sr',
    'user/Observation.r',
    'patient/Observation.rs',
    'system/*.rs',
    'user/Observation.rs?date=gt2020',
  ])('"%s" allows no search of Observation', async (scope) => {
    const response = await (await nurse.app(scope)).get('Observation');
    expect([response.status, diagnostics(response)]).toEqual([403, expect.stringContaining('Scope')]);
  });

  test('a filter holds on reads, includes and hops', async () => {
    const app = await nurse.app(`user/Patient.rs user/${labs}`);
    expect([(await app.get(keyOf(ann.lab))).status, (await app.get(keyOf(ann.vital))).status]).toEqual([200, 404]);
    expect(await found(app, `Patient?_id=${ann.patient.id}&_revinclude=Observation:patient`)).toEqual(
      keys(ann.patient, ann.lab),
    );
    expect((await app.get('Patient?_has:Observation:patient:code=survey')).status).toBe(403);
  });

  test('a hop to labels counts every type on its way, whichever it names', async () => {
    const app = await nurse.app('user/Appointment.rs user/Observation.rs user/Device.rs');
    const status = async (last) => (await app.get(`Appointment?reason-reference.subject:Device.${last}=x`)).status;
    expect([await status('identifier'), await status('_tag')]).toEqual([200, 403]);
  });

  test('_id:not cannot turn a filter inside out', async () => {
    const count = async (client, criteria) => (await client.get(`Observation?${criteria}&_summary=count`)).body.total;
    const app = await nurse.app(`user/Observation.rs?_id=${ann.lab.id}`);
    expect([await count(app, `_id:not=${ann.lab.id}`), await count(app, '_id:not=other')]).toEqual([0, 1]);
  });

  test('a scope never adds to a role', async () => {
    expect((await (await frontDesk.app('user/*.cruds')).get('Observation')).status).toBe(403);
    expect(await found(await asAnn.app('user/*.rs'), 'Condition')).toEqual(keys(ann.condition));
    expect(await found(await asAnn.app('patient/*.rs', ben.patient.id), 'Condition')).toEqual([]);
  });

  test('a system/ scope never reaches the audit trail, though a user/ scope may', async () => {
    const service = await clinic.signIn(['api_client']);
    const apps = [await service.app('system/*.rs system/AuditEvent.rs'), await admin.app('user/AuditEvent.rs')];
    expect(await Promise.all(apps.map(async (app) => (await app.get('AuditEvent')).status))).toEqual([403, 200]);
  });

  test('a patient/ scope reads the directory, and does not write it', async () => {
    const app = await admin.app('patient/*.cruds', ann.patient.id);
    expect((await app.get(keyOf(shared.doctor))).status).toBe(200);
    expect((await app.put(keyOf(shared.doctor), shared.doctor)).status).toBe(403);
  });

  test('a service has its system/ scopes, in its tenant, and nothing without them', async () => {
    const service = await clinic.signIn(['api_client']);
    expect(await found(await service.app('system/Patient.rs'), 'Patient')).toEqual(keys(ann.patient, ben.patient));
    for (const client of [service, await service.app('user/Patient.rs'), await service.app('system/Condition.rs')])
      expect((await client.get('Patient')).status).toBe(403);
  });
});

describe('patients and tenants', () => {
  test('a carer reaches each linked patient, and an unlinked patient is told what is missing', async () => {
    const carer = await clinic.signIn(['patient'], { patientIds: [ann.patient.id, ben.patient.id, zed.patient.id] });
    expect(await found(carer, 'Patient')).toEqual(keys(ann.patient, ben.patient));
    expect(await found(carer, 'Appointment')).toEqual(keys(shared.visit));
    const response = await (await clinic.signIn(['patient'])).get('Patient');
    expect([response.status, diagnostics(response)]).toEqual([403, expect.stringContaining('fhir_patient_id')]);
  });

  test("a receptionist who is also a patient reads everyone's demographics and only their own chart", async () => {
    const both = await clinic.signIn(['front_desk', 'patient'], { patientIds: [ann.patient.id] });
    expect(await found(both, 'Patient?_revinclude=Condition:patient')).toEqual(
      keys(ann.patient, ben.patient, ann.condition),
    );
  });

  test('a caller with several tenants names one, which must be theirs', async () => {
    const locum = await clinic.signIn(['nurse'], { tenants: [tenant, clinic.otherTenant] });
    expect((await locum.get('Patient')).status).toBe(403);
    const { body } = await locum.get(`${clinic.otherTenant}/Patient`);
    expect(body.entry.map(({ fullUrl }) => fullUrl)).toEqual([`${base}/${clinic.otherTenant}/${keyOf(zed.patient)}`]);
    expect((await nurse.get(`${tenant}/Patient`)).status).toBe(200);
    expect((await nurse.get(`${clinic.otherTenant}/Patient`)).status).toBe(403);
    expect((await fhirClient(base).get('Patient')).status).toBe(401);
  });
});

test('a batch of reads fails by entry', async () => {
  const entry = [
    keyOf(ann.vital),
    keyOf(ben.vital),
    'Flag',
    'Observation',
    '../Patient',
    `${stack.fhirUrl}/Patient`,
  ].map((url) => ({ request: { method: 'GET', url } }));
  const { body } = await asAnn.post('', transactionOf(entry, 'batch'));
  expect(body.entry.map(({ response }) => Number.parseInt(response.status))).toEqual([200, 404, 403, 200, 404, 404]);
  expect(keysOf(body.entry[3].resource)).toEqual(keys(ann.vital, ann.lab, ann.survey));
  expect(body.entry[0].resource.subject).toEqual(ref(ann.patient));
});
