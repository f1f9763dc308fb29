import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'csv-parse/sync';
import {
  allPages,
  createTenant,
  createUser,
  eventually,
  fhirClient,
  httpClient,
  resourcesOf,
  runCli,
  tempFolder,
} from '../support/index.js';

export const ndjson = (resources) => resources.map((resource) => `${JSON.stringify(resource)}\n`).join('');
export const countsOf = ({ read, created, updated, unchanged, rejected, review }) => ({
  read,
  created,
  updated,
  unchanged,
  rejected,
  review,
});
export const counts = (given) => ({
  read: Object.values(given).reduce((sum, count) => sum + count, 0),
  created: 0,
  updated: 0,
  unchanged: 0,
  rejected: 0,
  review: 0,
  ...given,
});

/** A new tenant, and its administrator at the command line and on both APIs. */
export async function openImporter({ url }) {
  const [tenant, cwd] = [await createTenant(), tempFolder()];
  const user = await createUser({ tenants: [tenant], roles: ['admin'] });
  const self = { tenant, cwd, api: undefined, fhir: undefined };
  const signIn = async () => {
    const token = await user.token();
    Object.assign(self, { api: httpClient(`${url}/api`, token), fhir: fhirClient(`${url}/fhir`, token) });
    return token;
  };
  await signIn();

  async function cli(...args) {
    const { code, stdout, stderr } = await runCli(['import', ...args, '--json'], {
      cwd,
      env: { CHARTGATE_PUBLIC_URL: url, CHARTGATE_TOKEN: await signIn() },
    });
    const report = stdout ? JSON.parse(stdout) : undefined;
    const issues = report?.rejectsFile
      ? parse(readFileSync(join(cwd, report.rejectsFile)), { bom: true, columns: true })
      : [];
    return { code, stderr, report, issues };
  }
  async function ended(id) {
    let report;
    await eventually(
      async () =>
        expect(['pending', 'in-progress']).not.toContain((report = (await self.api.get(`imports/${id}`)).body).status),
      110,
    );
    return report;
  }
  /** As the console does it. */
  async function start(name, content, config = {}) {
    const { id } = (await self.api.post('imports', { source: 'old', ...config })).body;
    expect(await self.api.post(`imports/${id}/files?name=${name}`, Buffer.from(content))).toMatchObject({
      status: 204,
    });
    await self.api.post(`imports/${id}/start`);
    return id;
  }
  return Object.assign(self, {
    cli,
    ended,
    start,
    upload: async (...args) => ended(await start(...args)),
    rollBack: async (id) => (await self.api.post(`imports/${id}/rollback`), ended(id)),
    issues: async (id) => (await self.api.get(`imports/${id}/issues?pageSize=1000`)).body.data,
    write: (name, content) => (writeFileSync(join(cwd, name), content), name),
    all: async (path) => (await allPages(self.fhir, path)).flatMap(resourcesOf),
    count: async (type) => (await self.fhir.get(`${type}?_summary=count`)).body.total,
  });
}
