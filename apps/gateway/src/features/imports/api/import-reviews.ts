import { Injectable } from '@nestjs/common';
import type { Patient } from 'fhir/r4.js';
import { sql, type Kysely } from 'kysely';
import { profileOf } from '#migration';
import { AuditTrail } from '../../../core/audit/audit-trail.js';
import type { Caller } from '../../../core/caller/caller.js';
import { AuthorizedFhirClient } from '../../../core/fhir-client/index.js';
import { Database } from '../../../platform/database/database.js';
import type { Tables } from '../../../platform/database/tables.js';
import { ApiError } from '../../../platform/errors/api-error.js';
import { offsetOf, pageOf, type Page, type PageQuery } from '../../../platform/validation/page.js';
import { invalidFields } from '../../../platform/validation/validation.js';
import { toListRow } from '../../clinical/index.js';
import { importEntry, ImportJobs } from '../import-jobs.js';
import { NEW_PATIENT, type ImportRow } from '../import.tables.js';
import { RecordCodec } from '../staging/record-codec.js';
import type { ImportReview, ReviewDecision, ReviewedPatient } from './import.dtos.js';

function describe(patient: Patient): ReviewedPatient {
  const { name, birthDate, address, phone, mrn } = toListRow({ ...patient, id: undefined }, null, []);
  return {
    name,
    birthDate: birthDate || null,
    gender: patient.gender ?? null,
    address,
    phone,
    mrn: mrn || null,
    ssnLast4: profileOf(patient).ssn.slice(-4) || null,
  };
}

const openReviews = (db: Kysely<Tables>, id: string) =>
  db
    .selectFrom('import_records')
    .where('import_id', '=', id)
    .where(sql<boolean>`outcome = 'review' and same_as is null and candidates is not null and body is not null`);

/** Patients who may or may not be ones that the tenant has, for an administrator to decide. */
@Injectable()
export class ImportReviews {
  constructor(
    private readonly db: Database,
    private readonly jobs: ImportJobs,
    private readonly codec: RecordCodec,
    private readonly client: AuthorizedFhirClient,
    private readonly audit: AuditTrail,
  ) {}

  async list(caller: Caller, { id }: ImportRow, query: PageQuery): Promise<Page<ImportReview>> {
    const rows = await openReviews(this.db, id)
      .selectAll()
      .orderBy('seq')
      .offset(offsetOf(query))
      .limit(query.pageSize)
      .execute();
    const { count } = await openReviews(this.db, id)
      .select(sql<number>`count(*)::int`.as('count'))
      .executeTakeFirstOrThrow();
    const patients = [
      ...new Set(rows.flatMap(({ candidates }) => candidates?.map(({ patientId }) => patientId) ?? [])),
    ];
    const found =
      patients.length > 0
        ? (await this.client.for(caller).searchAll('Patient', { _id: patients.join(',') })).matches
        : [];
    await this.audit.record(caller, {
      ...importEntry(id, 'R', 'import-reviews'),
      category: 'data',
      outcome: 'allowed',
      patients,
    });

    const reviews = rows.map((row) => ({
      id: row.seq,
      file: row.file,
      line: row.line,
      reason: row.cause ?? '',
      incoming: describe(this.codec.unpack(row) as unknown as Patient),
      candidates: (row.candidates ?? []).flatMap((candidate) =>
        found
          .filter((patient) => patient.id === candidate.patientId)
          .map((patient) => ({ ...candidate, ...describe(patient) })),
      ),
    }));
    return pageOf(reviews, count, query);
  }

  /** The import then runs again, for the patient and the records that waited. */
  decide(caller: Caller, job: ImportRow, seq: number, { decision, patientId }: ReviewDecision): Promise<ImportRow> {
    const entry = {
      ...importEntry(job.id, 'U', 'import-review'),
      details: { review: String(seq), decision },
      patients: decision === 'match' && patientId ? [patientId] : [],
    };
    return this.audit.change(caller, entry, () =>
      this.jobs.enqueue(
        caller,
        job,
        ['completed'],
        'A review can be decided once the import has completed. It runs again after each decision.',
        async (within) => {
          const review = await openReviews(within, job.id)
            .select('candidates')
            .where(sql<boolean>`seq = ${seq}::numeric`)
            .executeTakeFirst();
          if (!review) throw new ApiError(404, 'There is no such open review.');
          if (decision === 'match' && !review.candidates?.some((candidate) => candidate.patientId === patientId))
            throw invalidFields({ patientId: ["patientId must be one of the review's candidates"] });
          const answer =
            decision === 'reject'
              ? ({ outcome: 'rejected', cause: 'An administrator rejected it in review' } as const)
              : { decision: decision === 'new' ? NEW_PATIENT : patientId };
          await within
            .updateTable('import_records')
            .set(answer)
            .where((where) => where.and({ import_id: job.id, seq }))
            .execute();
          return 'plan';
        },
      ),
    );
  }
}
