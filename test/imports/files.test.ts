import { ndjson, openImporter } from './importer.js';
import { createUser, fhirClient, keyOf, startGateway, tempFolder } from '../support/index.js';

const gateway = await startGateway({
  CHARTGATE_STORAGE_DIR: tempFolder(),
  CHARTGATE_IMPORT_BATCH_SIZE: '100',
});
const patient = (id, birthDate) => ({
  resourceType: 'Patient',
  id,
  name: [{ family: `Sample${id}`, given: [id] }],
  birthDate,
});
const file = (id, text) => ({ resourceType: 'Binary', id, contentType: 'text/plain', data: btoa(text) });
const documentOf = (id, subject, binary) => ({
  resourceType: 'DocumentReference',
  id,
  status: 'current',
  subject: { reference: `Patient/${subject}` },
  content: [{ attachment: { url: `Binary/${binary}` } }],
});

test('an import with files loads, changes and rolls back', async () => {
  const clinic = await openImporter(gateway);
  const records = (text) =>
    ndjson([
      patient('a', '1980-01-01'),
      patient('b', '1950-05-05'),
      ...Array.from({ length: 60 }, (_, n) => [file(`f${n}`, text), documentOf(`d${n}`, 'a', `f${n}`)]).flat(),
      documentOf('second', 'b', 'f0'),
      file('loose', text),
    ]);
  const first = await clinic.upload('chart.ndjson', records('one'));
  expect([first, await clinic.issues(first.id)]).toMatchObject([{ created: 124, rejected: 0 }, []]);
  const [ben] = await clinic.all('Patient?family=Sampleb');
  const user = await createUser({ tenants: [clinic.tenant], roles: ['patient'], patientIds: [ben.id] });
  expect((await fhirClient(`${gateway.url}/fhir`, await user.token()).get('Binary?_count=50')).body.entry).toHaveLength(
    1,
  );
  const second = await clinic.upload('chart.ndjson', records('two'));
  expect([second, await clinic.issues(second.id)]).toMatchObject([{ updated: 61, rejected: 0 }, []]);
  await clinic.rollBack(second.id);
  await clinic.rollBack(first.id);
  expect((await clinic.all('Binary')).map(keyOf)).toEqual([]);
});
