import { sql } from 'kysely';
import { tally, UNREADABLE, type Dependant, type KeyContext } from '../../platform/keys/dependant.js';
import { SealedFiles } from '../../platform/storage/sealed-files.js';
import { DOWNLOAD } from './export-files.js';

/** The database says which files there are, so that a wrong storage folder cannot pass for an empty one. */
async function namesOf({ db }: KeyContext): Promise<string[]> {
  const parts = await db
    .selectFrom('export_parts')
    .innerJoin('export_jobs', 'export_jobs.id', 'export_parts.job_id')
    .select('file')
    .where('deleted', '=', false)
    .where('status', 'not in', ['failed', 'cancelled'])
    .where((where) => where.or([where('expires_at', 'is', null), where('expires_at', '>', new Date())]))
    // The parts that a file was assembled from keep their rows, but not their files.
    .where(sql<boolean>`(status != 'completed' or plan->>'format' = 'ndjson' or content = ${DOWNLOAD})`)
    .execute();
  return parts.map(({ file }) => file);
}

export const exportParts: Dependant = {
  async count(context) {
    const [files, ids] = [new SealedFiles(context), [] as string[]];
    for (const name of await namesOf(context)) ids.push(await files.sealerOf(name).catch(() => UNREADABLE));
    return tally(ids);
  },

  async reseal(context) {
    const files = new SealedFiles(context);
    let moved = 0;
    for (const name of await namesOf(context)) if (await files.reseal(name)) moved++;
    return moved;
  },
};
