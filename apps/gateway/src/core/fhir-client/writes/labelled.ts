import { ApiError } from '../../../platform/errors/api-error.js';

/** Runs a check on one entry of a transaction, and names that entry in a refusal. */
export async function labelled<T>({ label }: { label?: string }, check: () => T | Promise<T>): Promise<T> {
  try {
    return await check();
  } catch (thrown) {
    const { status, message, details } = ApiError.from(thrown);
    throw label && status < 500 ? new ApiError(status, `${label}: ${message}`, details) : thrown;
  }
}

/** Works through the entries of a write in their order, and names the entry in a refusal. */
export async function mapEntries<Entry extends { write: { label?: string } }, Result>(
  entries: readonly Entry[],
  work: (entry: Entry) => Result | Promise<Result>,
): Promise<Result[]> {
  const results: Result[] = [];
  for (const entry of entries) results.push(await labelled(entry.write, () => work(entry)));
  return results;
}
