import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { publicData, startGateway } from '../support/index.js';
import { isLongRun } from '../support/long-run.js';
import { counts, countsOf, openImporter } from './importer.js';

const [bulk, synthea, hl7, vendors] = ['bulk-ndjson', 'synthea-r4', 'ccda-hl7', 'ccda-vendors'].map(publicData);
const gateway = [bulk, synthea, hl7, vendors].some(({ present }) => present) ? await startGateway() : undefined;

/** Imports a folder, checks the report against the server, and imports it again, which must write nothing. */
async function importTwice({ path }) {
  const clinic = await openImporter(gateway);
  const first = await clinic.cli(path, '--source', 'old');
  const { report } = first;
  const stored = report.read - report.rejected;
  expect([report.created + report.unchanged, report.verified, report.review]).toEqual([stored, stored, 0]);
  const own = report.byType.filter(({ created }) => created > 0);
  const onServer = () => Array.fromAsync(own, ({ resourceType }) => clinic.count(resourceType));
  expect(await onServer()).toEqual(own.map(({ created }) => created));

  const again = (await clinic.cli(path, '--source', 'old')).report;
  expect([countsOf(again), again.stubs]).toEqual([counts({ unchanged: stored, rejected: report.rejected }), 0]);
  async function rollBack() {
    expect((await clinic.cli('rollback', report.id)).report.rollback).toEqual({
      deleted: report.created,
      restored: 0,
      kept: 0,
    });
    expect(await onServer()).toEqual(own.map(() => 0));
  }
  return {
    ...first,
    rollBack,
    read: (type) => report.byType.find(({ resourceType }) => resourceType === type)?.read ?? 0,
  };
}

(isLongRun ? bulk.test : test.skip)(
  'bulk-ndjson gives 13 patients with no question asked, and stubs for its dangling references',
  async () => {
    const { code, report, read, rollBack } = await importTwice(bulk);
    expect([code, countsOf(report), read('Patient'), report.stubs > 0]).toEqual([
      0,
      counts({ created: 6987 }),
      13,
      true,
    ]);
    await rollBack();
  },
  600_000,
);

(isLongRun ? synthea.test : test.skip)(
  'synthea-r4 imports, with the directory entries that its files repeat once each',
  async () => {
    const { code, report, rollBack } = await importTwice(synthea);
    expect([code, countsOf(report)]).toEqual([0, counts({ created: 2701, unchanged: 42 })]);
    await rollBack();
  },
  600_000,
);

/** Counts by the documents' own text, with no XML parser: the elements that carry some template, in some sections. */
function entriesIn({ path }, sections: string[], templates: number[]) {
  const texts = readdirSync(path)
    .filter((name) => name.endsWith('.xml'))
    .map((name) => readFileSync(join(path, name), 'utf8').replace(/<!--.*?-->/gs, ''));
  const wanted = texts
    .flatMap((text) => text.split(/<section\b/).slice(1))
    .filter((text) => sections.includes(/<code\b[^>]*?\bcode="([^"]+)"/.exec(text)?.[1]));
  const runs = wanted.flatMap((text) => text.match(/(<templateId\b[^>]*>\s*(<\/templateId>\s*)?)+/g) ?? []);
  return runs.filter((run) => templates.some((suffix) => run.includes(`"2.16.840.1.113883.10.20.22.4.${suffix}"`)))
    .length;
}

for (const [name, data, documents] of [
  ['ccda-hl7', hl7, 3],
  ['ccda-vendors', vendors, 6],
]) {
  data.test(
    `${name} imports with the counts of its own entries, and rolls back`,
    async () => {
      const { report, issues, read, rollBack } = await importTwice(data);
      expect(
        [
          'Patient',
          'DocumentReference',
          'Condition',
          'AllergyIntolerance',
          'Immunization',
          'MedicationRequest',
          'Encounter',
          'Observation',
          'Procedure',
        ].map(read),
      ).toEqual([
        documents,
        documents,
        entriesIn(data, ['11450-4'], [4]),
        entriesIn(data, ['48765-2'], [7]),
        entriesIn(data, ['11369-6'], [52]),
        entriesIn(data, ['10160-0', '10183-2', '75311-1'], [16]),
        entriesIn(data, ['46240-8'], [49]),
        entriesIn(data, ['30954-2', '8716-3'], [2, 27]),
        entriesIn(data, ['47519-4'], [12, 13, 14]),
      ]);
      // Each set has one entry that ends before it begins.
      expect([report.rejected, issues[0].cause, report.notes > 0]).toEqual([
        1,
        expect.stringContaining('before'),
        true,
      ]);
      await rollBack();
    },
    300_000,
  );
}
