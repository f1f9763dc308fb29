import { readFile } from '../readers/files.js';
import { validate } from '../validation.js';

const template = (suffix) => `<templateId root="2.16.840.1.113883.10.20.22.4.${suffix}"/>`;
const coded = (name, code) => `<${name} code="${code}" codeSystem="2.16.840.1.113883.6.96"/>`;
const product = `<consumable><manufacturedProduct><manufacturedMaterial>${coded('code', '1')}</manufacturedMaterial></manufacturedProduct></consumable>`;
const concern = (suffix, negation, inner) =>
  `<act><entryRelationship><observation ${negation}>${template(suffix)}${inner}</observation></entryRelationship></act>`;
const documentOf = (
  section,
  entry,
  prolog = '',
) => `${prolog}<ClinicalDocument xmlns="urn:hl7-org:v3"><effectiveTime value="202001011200-0500"/>
  <recordTarget><patientRole><patient><name><given>Ann</given><family>Sample</family></name></patient></patientRole></recordTarget>
  <component><structuredBody><component><section><code code="${section}"/><text><content ID="a">From the narrative</content></text>
  <entry>${entry}</entry></section></component></structuredBody></component></ClinicalDocument>`;
const read = (text) => Array.fromAsync(readFile('a.xml', Buffer.from(text), { source: 'old' }));
const status = (code) => ({ coding: [{ code }] });

test.each([
  [
    '11450-4',
    (no) => concern(4, no, coded('value', '2')),
    { clinicalStatus: status('active') },
    { verificationStatus: status('refuted') },
  ],
  [
    '48765-2',
    (no) => concern(7, no, coded('value', '419199007')),
    { clinicalStatus: status('active') },
    { code: status('716186003') },
  ],
  [
    '48765-2',
    (no) =>
      concern(
        7,
        no,
        `<participant><participantRole><playingEntity>${coded('code', '3')}</playingEntity></participantRole></participant>`,
      ),
    { code: status('3') },
    { verificationStatus: status('refuted') },
  ],
  [
    '10160-0',
    (no) => `<substanceAdministration ${no}><statusCode code="active"/>${product}</substanceAdministration>`,
    { resourceType: 'MedicationRequest', status: 'active' },
    { resourceType: 'MedicationStatement', status: 'not-taken' },
  ],
  [
    '11369-6',
    (no) => `<substanceAdministration moodCode="EVN" ${no}>${product}</substanceAdministration>`,
    { status: 'completed' },
    { status: 'not-done' },
  ],
  [
    '47519-4',
    (no) => `<procedure moodCode="EVN" ${no}><statusCode code="completed"/></procedure>`,
    { status: 'completed' },
    { status: 'not-done' },
  ],
])('a negated entry in section %s never becomes a positive one', async (section, entry, positive, negative) => {
  for (const [negation, expected] of [
    ['', positive],
    ['negationInd="true"', negative],
  ]) {
    const [, { resource }] = await read(documentOf(section, entry(negation)));
    expect([resource, validate(resource).errors]).toMatchObject([expected, []]);
  }
});

test('a result keeps its digits, its narrative and its zone, and the original is kept', async () => {
  const text = documentOf(
    '30954-2',
    '<observation><code nullFlavor="UNK"><originalText><reference value="#a"/></originalText></code><effectiveTime value="201912310830"/><value value=".50" unit="mg"/></observation>',
  );
  const [, { resource, line }, { resource: original }] = await read(text);
  expect([line, resource.code.text, resource.effectiveDateTime, JSON.stringify(resource.valueQuantity.value)]).toEqual([
    4,
    'From the narrative',
    '2019-12-31T08:30:00-05:00',
    '0.50',
  ]);
  expect(atob(original.content[0].attachment.data)).toBe(text);
});

test.each([
  ['29762-2', '<observation/>', 'The section'],
  ['47519-4', '<procedure moodCode="INT"/>', 'only planned'],
  ['30954-2', '<observation negationInd="true"/>', 'negated'],
])('what is not converted in section %s is reported', async (section, entry, note) => {
  expect((await read(documentOf(section, entry))).filter((item) => !item.resource)).toMatchObject([
    { note: expect.stringContaining(note) },
  ]);
});

test('an entity is never resolved', async () => {
  expect(await read(documentOf('29762-2', '&mine;', '<!DOCTYPE a [<!ENTITY mine "text">]>'))).toMatchObject([
    { line: 4, error: expect.stringContaining('undefined entity') },
  ]);
});

const result = (inner) => `<observation>${inner}</observation>`;
const pointing = result('<text><reference value="#long"/></text>');
const narrated = (count) =>
  documentOf('30954-2', Array(count).fill(pointing).join('</entry><entry>')).replace(
    '<text>',
    `<text><content ID="long">${'x'.repeat(1_000_000)}</content>`,
  );

test.each([
  ['entries that all point at a long narrative', narrated(100), 'limit of 64000000 steps'],
  [
    'results that each look through a long organizer',
    documentOf('30954-2', `<organizer>${`<component>${result('')}</component>`.repeat(5000)}</organizer>`),
    'limit of 64000000 steps',
  ],
  ['entries', documentOf('30954-2', '</entry><entry>'.repeat(25_000)), 'limit of 25000 entries'],
  ['attributes', `<a ${Array.from({ length: 101 }, (_, n) => `a${n}=""`).join(' ')}/>`, 'limit of 100 attributes'],
])('a document has a limit on %s', async (_, text, error) =>
  expect(await read(text)).toMatchObject([{ error: expect.stringContaining(error) }]),
);

test('several entries may share a long narrative', async () => expect(await read(narrated(3))).toHaveLength(5));

const denial = (kind, entity = '<code nullFlavor="NA"/>') =>
  concern(
    7,
    'negationInd="true"',
    `${coded('value', kind)}<participant><participantRole><playingEntity>${entity}</playingEntity></participantRole></participant>`,
  );

test.each([
  ['any allergy', denial('419199007'), status('716186003'), undefined],
  ['any, in words', denial('419199007', '<name>No Known Allergies</name>'), status('716186003'), undefined],
  ['drug allergies', denial('416098002'), status('409137002'), undefined],
  ['food allergies', denial('414285001'), status('429625007'), undefined],
  ['food intolerance', denial('235719002'), status('235719002'), 'refuted'],
  ['a substance with no code', denial('419199007', '<name>Penicillin</name>'), { text: 'Penicillin' }, 'refuted'],
])('a denial of %s denies no more than that', async (_, entry, code, verification) => {
  const [, { resource }] = await read(documentOf('48765-2', entry));
  expect([resource.code, resource.verificationStatus?.coding[0].code]).toMatchObject([code, verification]);
});

const translated = (name) =>
  `<${name} nullFlavor="OTH"><translation value="2"><originalText>puffs</originalText></translation></${name}>`;
const dosed = (dose) => `<substanceAdministration>${dose}${product}</substanceAdministration>`;
const dosage = (dose) => ({ dosageInstruction: [{ doseAndRate: [dose] }] });
const visit = (code) => `<encounter moodCode="EVN"><statusCode code="${code}"/></encounter>`;

test.each([
  [
    'a result in a unit outside UCUM',
    '30954-2',
    result(translated('value')),
    { valueQuantity: { value: 2, unit: 'puffs' } },
  ],
  [
    'a titre',
    '30954-2',
    result('<value><numerator value="1"/><denominator value="80"/></value>'),
    { valueRatio: { numerator: { value: 1 }, denominator: { value: 80 } } },
  ],
  [
    'a dose in a unit outside UCUM',
    '10160-0',
    dosed(translated('doseQuantity')),
    dosage({ doseQuantity: { value: 2, unit: 'puffs' } }),
  ],
  [
    'a range of doses',
    '10160-0',
    dosed('<doseQuantity><low value="1"/><high value="2"/></doseQuantity>'),
    dosage({ doseRange: { low: { value: 1 }, high: { value: 2 } } }),
  ],
  ['a cancelled visit', '46240-8', visit('cancelled'), { status: 'cancelled' }],
  ['a visit entered in error', '46240-8', visit('nullified'), { status: 'entered-in-error' }],
])('%s is kept as that', async (_, section, entry, expected) => {
  const [, { resource }] = await read(documentOf(section, entry));
  expect([resource, validate(resource).errors]).toMatchObject([expected, []]);
});
