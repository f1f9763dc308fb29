import { sql } from '../../support/index.js';
import { patientsOf } from './oracle.js';
import { keyOfFact } from './world.js';

const sorted = (items) => [...new Set(items)].sort();

/** Notes what the trail should say of each request, to be checked all at once. */
export function expectedTrail(databaseUrl: string) {
  const requests = [];

  /**
   * `released` are the facts in the answer. Of the patients that it asked about and gave nothing of, `counted` were told
   * of by a number, `empty` had nothing to give, and `withheld` are out of the caller's reach.
   */
  function note(reply, about: string, { released = [], counted = [], empty = [], withheld = [], refused = false }) {
    const seen = sorted([...released.flatMap(patientsOf), ...counted]);
    const unseen = (ids) => sorted(ids).filter((id) => !seen.includes(id));
    const expected = {
      resources: sorted(released.map(keyOfFact)),
      seen,
      empty: unseen(empty),
      withheld: refused ? 'the whole request' : unseen(withheld),
    };
    requests.push({ id: reply.headers.get('x-request-id'), about, refused, expected });
  }

  async function check() {
    const rows = await sql(
      databaseUrl,
      'select request_id, outcome, reason, patients, resources from audit_records where request_id = any($1)',
      [requests.map(({ id }) => id)],
    );
    const byRequest = Map.groupBy(rows, (row) => row.request_id);
    for (const { id, about, refused, expected } of requests.splice(0)) {
      const records = byRequest.get(id) ?? [];
      const all = (field, outcome, reason) =>
        records
          .filter((record) => record.outcome === outcome && (reason === undefined || record.reason === reason))
          .flatMap((record) => record[field])
          .sort();
      const isRefusal = records.length === 1 && records[0].outcome === 'denied';
      const recorded = {
        resources: all('resources', 'allowed'),
        seen: all('patients', 'allowed', null),
        empty: all('patients', 'allowed', 'nothing-released'),
        withheld: refused && isRefusal ? 'the whole request' : all('patients', 'denied'),
      };
      if (records.length === 0 || JSON.stringify(recorded) !== JSON.stringify(expected))
        throw new Error(
          `The trail is wrong about ${about}\n${JSON.stringify({ expected, recorded, records }, null, 2)}`,
        );
    }
  }

  return { note, check };
}
