import { hash } from 'node:crypto';
import type { DocumentReference, FhirResource } from 'fhir/r4.js';
import { parseExact, valuesAt } from '#fhir';
import { textOf } from '../text.js';
import { MAX_RECORD_BYTES, type ReadOptions, type SourceFile, type SourceItem } from '../source-item.js';
import { SECTIONS, type EntryContext } from './entries.js';
import { toPatient } from './patient.js';
import { concept, dateTime, identifiers, type Narrative } from './values.js';
import { parseXml, XmlError, type Node } from './xml.js';

/** The original travels inside one record, in base64. */
const MAX_BYTES = MAX_RECORD_BYTES / 2;
const MAX_ITEMS = 25_000;
const STATEMENTS = [
  'act',
  'observation',
  'substanceAdministration',
  'procedure',
  'encounter',
  'organizer',
  'supply',
  'observationMedia',
  'regionOfInterest',
];
/** With its own id, these tell one entry from another: systems reuse ids, within a document too. */
const DISTINGUISHING = [
  'code',
  'vaccineCode',
  'medicationCodeableConcept',
  'type',
  'effectiveDateTime',
  'occurrenceDateTime',
  'onsetDateTime',
  'performedDateTime',
  'period.start',
];

const digest = (...parts: unknown[]) => hash('sha256', JSON.stringify(parts)).slice(0, 32);

function converterOf(section: Node) {
  const templates = section
    .all('templateId')
    .map(({ attributes }) => /^2\.16\.840\.1\.113883\.10\.20\.22\.2\.(\d+)(\.1)?$/.exec(attributes.root ?? '')?.[1]);
  return SECTIONS.find(
    ([codes, suffixes]) =>
      codes.includes(section.get('code', 'code') ?? '') || suffixes.some((suffix) => templates.includes(suffix)),
  )?.[2];
}

function convertSection(
  section: Node,
  context: EntryContext,
  count: () => number,
  note: (node: Node, text: string) => void,
): void {
  const [convert, entries] = [converterOf(section), section.all('entry')];
  const name = `"${section.one('title')?.text.slice(0, 80) ?? ''}" (${section.get('code', 'code')?.slice(0, 80) ?? 'no code'})`;
  if (!convert || entries.length === 0) {
    note(
      section,
      `The section ${name} is not converted: ${convert ? 'it has only text' : `entries of its kind are not read, and it has ${entries.length}`}`,
    );
    return;
  }
  for (const entry of entries) {
    const [before, statement] = [count(), entry.children.find((child) => STATEMENTS.includes(child.name))];
    const skip = (node: Node, reason: string) => note(node, `An entry in ${name} is not converted: ${reason}`);
    if (statement) convert(statement, { ...context, skip });
    if (count() === before) skip(entry, 'it is not of a kind that is read, or is only planned');
  }
}

function convert(document: Node, role: Node, file: string, original: Buffer): SourceItem[] {
  const items: SourceItem[] = [];
  const keep = (item: SourceItem) => {
    if (items.push(item) > MAX_ITEMS)
      throw new XmlError(`It has more than the limit of ${MAX_ITEMS} entries and sections`, item.line);
  };
  const written = document.get('effectiveTime', 'value');
  const zone = /[+-]\d{4}$/.exec(written ?? '')?.[0];
  const day = dateTime(written, '+0000');
  // Where two documents hold the same entry, the later one's wins.
  const instant = day && new Date(day).toISOString();
  const add = ({ line }: Node, resource: FhirResource, id: string) => {
    keep({
      file,
      line,
      resource: parseExact(JSON.stringify({ ...resource, id, meta: instant && { lastUpdated: instant } })),
    });
    return { reference: `${resource.resourceType}/${id}` };
  };

  const nodes = document.descendants();
  const anchors = new Map(nodes.flatMap((node) => (node.attributes.ID ? [[node.attributes.ID, node]] : [])));
  const narrative: Narrative = (reference) => anchors.get(reference?.replace(/^#/, '') ?? '')?.text || undefined;
  const patient = toPatient(role);
  // With no id of theirs, only matching may decide that two documents are of one person.
  const patientId = digest(
    patient.identifier ?? original.toString('base64'),
    patient.birthDate,
    patient.name?.[0]?.family,
    patient.name?.[0]?.given?.[0],
  );
  const subject = add(role, patient, patientId);

  const occurrences = new Map<string, number>();
  const emit = (node: Node, resource: FhirResource) => {
    const key = digest(
      patientId,
      resource.resourceType,
      node.all('id').map(({ attributes }) => [attributes.root, attributes.extension]),
      DISTINGUISHING.map((path) => valuesAt(resource, path)),
    );
    occurrences.set(key, (occurrences.get(key) ?? 0) + 1);
    return add(node, resource, digest(key, occurrences.get(key)));
  };
  const note = ({ line }: Node, text: string) => keep({ file, line, note: text });
  for (const section of nodes.filter(({ name }) => name === 'section'))
    convertSection(section, { subject, narrative, zone, emit, skip: note }, () => items.length, note);
  for (const body of document.all('component/nonXMLBody'))
    note(body, 'The body is not converted: it is not structured');

  const attachment = {
    contentType: 'application/xml',
    data: original.toString('base64'),
    title: document.one('title')?.text || undefined,
  };
  const reference: DocumentReference = {
    resourceType: 'DocumentReference',
    masterIdentifier: identifiers(document)?.[0],
    status: 'current',
    type: concept(document.one('code'), narrative),
    subject,
    date: instant,
    content: [{ attachment }],
  };
  add(
    document,
    reference,
    digest(
      patientId,
      document.all('id').map(({ attributes }) => attributes),
      written,
      document.text,
    ),
  );
  return items;
}

/** A C-CDA document, R1.1 or R2.1: its patient, its entries, and itself as a DocumentReference. */
export async function* readCcda(file: SourceFile, options: ReadOptions): AsyncGenerator<SourceItem> {
  const text = await textOf(file, MAX_BYTES, options);
  try {
    const document = await parseXml(text);
    const [role, other] = document.all('recordTarget/patientRole');
    if (document.name !== 'ClinicalDocument')
      throw new XmlError('It is not a C-CDA document: its root is not ClinicalDocument', document.line);
    if (!role || other) throw new XmlError('The document must be about exactly one patient', document.line);
    yield* convert(document, role, file.name, Buffer.concat(await Array.fromAsync(file.open())));
  } catch (error) {
    if (!(error instanceof XmlError)) throw error;
    yield { file: file.name, line: error.line, type: 'DocumentReference', error: error.message };
  }
}
