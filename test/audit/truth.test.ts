import { observation, openClinic, withId } from '../fhir/clinic.js';
import { eventually, httpClient, keyOf, plant, ref, sql, transactionOf, unique } from '../support/index.js';

const clinic = await openClinic({ CHARTGATE_ALERT_DENIALS_PER_HOUR: '3' });
const { ann, ben, zed, admin, practitioner, asAnn, gateway } = clinic;
const NAMES = { [ann.patient.id]: 'Ann', [ben.patient.id]: 'Ben' };

/** The records of one request, each as a line. */
async function recordsOf(request) {
  const { headers } = await request;
  const rows = await sql(
    gateway.env.CHARTGATE_DATABASE_URL,
    'select * from audit_records where request_id = $1 order by seq',
    [headers.get('x-request-id')],
  );
  return rows.map(({ action, interaction, outcome, reason, patients }) =>
    [action, interaction, outcome, reason && `(${reason})`, ...patients.map((id) => NAMES[id] ?? id).sort()]
      .filter(Boolean)
      .join(' '),
  );
}

const [ANN, BEN] = [ann.patient.id, ben.patient.id];
const SEEN = 'E search-type allowed';
const NOTHING = 'E search-type allowed (nothing-released)';
const WITHHELD = 'E search-type denied (patient-not-permitted)';

test.each([
  [`Condition?patient=${ANN}`, [`${SEEN} Ann`]],
  [`Condition?patient=${BEN}`, [`${WITHHELD} Ben`]],
  [`Patient/${BEN}/Condition`, [`${WITHHELD} Ben`]],
  [`Patient?_id=${BEN}`, [`${WITHHELD} Ben`]],
  [`Condition?subject=Patient/${BEN}&_summary=count`, [`${WITHHELD} Ben`]],
  [`Condition?patient=${ANN},${BEN}`, [`${WITHHELD} Ben`, `${SEEN} Ann`]],
  ['Condition?patient.identifier=Ben', [`${WITHHELD} Ben`]],
  [`Observation?encounter=${ben.encounter.id}`, [`${WITHHELD} Ben`]],
  ['Patient?identifier=urn:test|Ben', [`${WITHHELD} Ben`]],
  [`Condition?_id=${ben.condition.id}`, [`${WITHHELD} Ben`]],
  [`Appointment?actor=${BEN}`, [`${WITHHELD} Ben`]],
  [`Appointment?practitioner=${clinic.shared.doctor.id}`, [SEEN]],
  [`Appointment?actor=${clinic.shared.doctor.id}`, [SEEN]],
  ['Condition?patient.family=Ben', [SEEN]],
  [`Observation?performer=Patient/${BEN}`, [SEEN]],
])('a patient asks for %s', async (url, expected) => expect(await recordsOf(asAnn.get(url))).toEqual(expected));

test("a stranger's empty searches raise the alert", async () => {
  const stranger = await clinic.signIn(['patient'], { patientIds: [ANN] });
  for (let n = 0; n < 4; n++) expect((await stranger.get(`Condition?patient=${BEN}`)).body.total).toBe(0);
  const api = httpClient(`${gateway.url}/api`, admin.token);
  await eventually(async () => expect((await api.get('audit/security-alerts')).text).toContain(stranger.user.id));
});

test.each([
  [`Condition?patient=${ANN}&code=none`, [`${NOTHING} Ann`]],
  [`Condition?patient=${ANN},${BEN}&code=Ann`, [`${NOTHING} Ben`, `${SEEN} Ann`]],
  ['Condition?patient.identifier=urn:test|Ann&code=Ann&_summary=count', [`${SEEN} Ann`]],
  ['Condition?patient.identifier=urn:test|Ann&code=none&_summary=count', [`${SEEN} Ann`]],
  ['Condition?patient.identifier=urn:test|Ann&code=none', [`${NOTHING} Ann`]],
  ['Condition?subject:Patient.family=Ben&_count=0', [`${SEEN} Ben`]],
  ['Condition?patient.family=Ben&_offset=5&_total=accurate', [`${SEEN} Ben`]],
  ['Observation?encounter.patient.identifier=Ben&_summary=count', [`${SEEN} Ben`]],
  ['Patient?identifier=Ann&_has:Condition:patient:code=none&_summary=count', [`${SEEN} Ann`]],
  ['Patient?identifier=Ann&_has:Condition:patient:code=none', [`${NOTHING} Ann`]],
  [`Condition?_id=${ann.condition.id}&code=Ann&_summary=count`, [`${SEEN} Ann`]],
  [`Observation?encounter=${keyOf(ben.encounter)}&_summary=count`, [`${SEEN} Ben`]],
  [`Practitioner?_has:Observation:performer:patient=${ANN}`, [`${NOTHING} Ann`, SEEN]],
  [`Group?member=Patient/${BEN}&_summary=count`, [`${SEEN} Ben`]],
  [`List?item=${BEN}&_summary=count`, [`${SEEN} Ben`]],
  [`Provenance?target=${keyOf(ben.binary)}&_summary=count`, [`${SEEN} Ben`]],
  ['Condition?code=Ann&_summary=count', [SEEN]],
  ['Condition?patient.identifier=Zed&_summary=count', [SEEN]],
  [`Condition?_id=${zed.condition.id}&_summary=count`, [SEEN]],
])('a doctor asks for %s', async (url, expected) => expect(await recordsOf(practitioner.get(url))).toEqual(expected));

test('a count of 20 namesakes is in their trails, and one of more is about a population', async () => {
  const family = unique('Common');
  const [last, ...twenty] = Array.from({ length: 21 }, () => withId({ resourceType: 'Patient', name: [{ family }] }));
  const count = () => recordsOf(practitioner.get(`Patient?family=${family}&_summary=count`));
  await plant(clinic.tenant, twenty);
  expect(await count()).toEqual([[SEEN, ...twenty.map(({ id }) => id).sort()].join(' ')]);
  await plant(clinic.tenant, [last]);
  expect(await count()).toEqual([SEEN]);
});

test('a birth date, an address or a contact picks a patient out, and a gender does not', async () => {
  const patient = withId({
    resourceType: 'Patient',
    gender: 'other',
    birthDate: '1961-02-03',
    address: [{ postalCode: 'Z9' }],
    telecom: [{ system: 'phone', value: '5550100' }],
  });
  await plant(clinic.tenant, [patient]);
  const count = (criteria) => recordsOf(practitioner.get(`Condition?patient.${criteria}&_summary=count`));
  for (const criteria of ['birthdate=1961-02-03', 'address-postalcode=Z9', 'phone=5550100'])
    expect([criteria, await count(criteria)]).toEqual([criteria, [`${SEEN} ${patient.id}`]]);
  expect(await count('gender=other')).toEqual([SEEN]);
});

test('a count that is withheld is not recorded as seen', async () => {
  const app = await practitioner.app('user/Observation.rs?category=laboratory user/Observation.rs?code=x');
  const reply = await app.get(`Observation?patient=${BEN}&_summary=count`);
  expect([reply.body.total, await recordsOf(reply)]).toEqual([undefined, [`${NOTHING} Ben`]]);
});

describe('a conditional write', () => {
  const condition = { resourceType: 'Condition', subject: ref(ann.patient) };
  const unless = (criteria) => ({ 'if-none-exist': criteria });

  test('that changes nothing is recorded as the search that it was', async () => {
    expect(await recordsOf(practitioner.post('Condition', condition, unless('code=Ann')))).toEqual([`${SEEN} Ann`]);
    expect(await recordsOf(admin.delete(`Condition?patient=${ANN}&code=none`))).toEqual([`${NOTHING} Ann`]);
    expect(await recordsOf(admin.delete('Condition?code=none'))).toEqual([SEEN]);
  });

  test('that changes something is recorded as that', async () => {
    expect(await recordsOf(practitioner.post('Condition', condition, unless(`patient=${ANN}&code=none`)))).toEqual([
      'C create pending Ann',
      'C create allowed Ann',
    ]);
    expect(await recordsOf(practitioner.put('Condition?code=Ben', ben.condition))).toEqual([
      'U update pending Ben',
      'U update allowed Ben',
    ]);
  });

  test('in a transaction is not among its changes', async () => {
    const entry = [
      { resource: condition, request: { method: 'POST', url: 'Condition', ifNoneExist: 'code=Ann' } },
      { resource: observation(ben.patient), request: { method: 'POST', url: 'Observation' } },
    ];
    expect(await recordsOf(practitioner.post('', transactionOf(entry)))).toEqual([
      'E transaction pending Ben',
      `${SEEN} Ann`,
      'E transaction allowed Ben',
    ]);
  });
});

test('a second delete says that it changed nothing', async () => {
  const { body } = await admin.post('Observation', observation(ann.patient));
  await admin.delete(keyOf(body));
  expect(await recordsOf(admin.delete(keyOf(body)))).toEqual(['D delete allowed (nothing-changed) Ann']);
});

describe('a GET in a transaction', () => {
  const get = (resource) => ({ request: { method: 'GET', url: keyOf(resource) } });
  const create = (resource) => ({ resource, request: { method: 'POST', url: resource.resourceType } });
  const send = (client, ...entry) => recordsOf(client.post('', transactionOf(entry)));

  test('is recorded once, whether or not the transaction writes', async () => {
    expect(await send(practitioner, get(ann.vital))).toEqual(['R read allowed Ann', 'E transaction allowed']);
    expect(await send(practitioner, get(ann.vital), create(observation(ben.patient)))).toEqual([
      'E transaction pending Ben',
      'R read allowed Ann',
      'E transaction allowed Ben',
    ]);
  });

  test('is not recorded as seen when the transaction fails', async () => {
    expect(await send(asAnn, get(ann.vital), get(ben.vital))).toEqual([
      'R read denied (patient-not-permitted) Ben',
      'E transaction denied (patient-not-permitted)',
    ]);
    expect(await send(practitioner, get(ann.vital), create(observation(zed.patient)))).toEqual([
      expect.stringMatching(/^E transaction denied/),
    ]);
  });
});
