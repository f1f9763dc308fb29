// Rewrites the reference tables in docs/ from the code. With --check it changes nothing, and fails if one is stale.
import 'reflect-metadata';
import { readFileSync, writeFileSync } from 'node:fs';
import { format, resolveConfig } from 'prettier';
import { classOf, RESOURCE_TYPES } from '#fhir';
import { packagePath } from '#files';
import { AppModule } from '#gateway/app.module.js';
import { routesOf } from '#gateway/core/routes/routes.js';
import { settingGroups } from '#gateway/settings.js';
import { loadPolicy } from '#gateway/core/identity/policy-file.js';

const code = (text) => `\`${text}\``;
const table = (head, rows) =>
  [head, head.map(() => '---'), ...rows]
    .map((row) => `| ${row.map((cell) => cell.replaceAll('|', '\\|')).join(' | ')} |`)
    .join('\n');
const TITLES = { http: 'HTTP', upstream: 'The FHIR server', fhir: 'The FHIR API', smart: 'SMART', tls: 'TLS' };

function settings() {
  const row = ({ name, required, fallback, description, secret }) => [
    code(name),
    required ? 'required' : fallback ? code(fallback) : '',
    secret ? `${description} _Secret._` : description,
  ];
  return Object.entries(settingGroups)
    .map(
      ([key, group]) =>
        `## ${TITLES[key] ?? key[0].toUpperCase() + key.slice(1)}\n\n${table(['Setting', 'Default', 'Meaning'], Object.values(group).map(row))}`,
    )
    .join('\n\n');
}

function policies() {
  const policy = loadPolicy();
  const roles = policy.roles.filter((role) => role !== 'api_client');
  const covers = ({ type, actions, query }) =>
    `${type}.${actions}${query.map(([, value]) => ` (${value.split('|').at(-1)})`).join('')}`;
  const row = ({ name, own, roles: all, scopes }) => [
    name,
    ...roles.map((role) => (all.includes(role) ? 'yes' : own.includes(role) ? 'own' : '')),
    scopes.map(covers).join(', '),
  ];
  return table(['Policy', ...roles, 'On FHIR'], Object.values(policy.policies).map(row));
}

function routes() {
  const needs = ({ kind, policy }) => policy ?? (kind === 'public' ? 'no user token' : 'any valid token');
  const sorted = routesOf(AppModule).sort((a, b) => (a.path < b.path ? -1 : a.path > b.path ? 1 : 0));
  return table(
    ['Route', 'Needs', 'Open to apps'],
    sorted.map(({ method, path, requirement, apps }) => [
      code(`${method} ${path}`),
      needs(requirement),
      apps ? 'yes' : '',
    ]),
  );
}

function types() {
  const label = ({ kind, patients, owner }) =>
    ({
      one: `One patient's, by \`${owner?.parameter}\``,
      several: 'Of each patient named; all must be permitted',
      cohort: 'Many patients: hidden from a patient-bound caller',
      context: 'Of each chart that refers to it',
      directory: 'Directory',
      admin: 'Administrators only',
      refused: 'Never served',
    })[patients ?? kind];
  return table(
    ['Class', 'Types'],
    [...Map.groupBy(RESOURCE_TYPES, (type) => label(classOf(type)))].map(([name, all]) => [name, all.join(', ')]),
  );
}

const PAGES = { 'settings.md': { settings }, 'access.md': { policies, types }, 'api.md': { routes } };

for (const [page, sections] of Object.entries(PAGES)) {
  const file = packagePath('docs', 'reference', page);
  const current = readFileSync(file, 'utf8');
  const filled = current.replace(
    /(<!-- generated: (\w+) -->).*?(<!-- end -->)/gs,
    (_, open, name, close) => `${open}\n\n${sections[name]()}\n\n${close}`,
  );
  const wanted = await format(filled, { ...(await resolveConfig(file)), filepath: file });
  if (wanted === current) continue;
  if (process.argv.includes('--check')) {
    console.error(`docs/reference/${page} is out of date. Run: npm run docs`);
    process.exitCode = 1;
  } else writeFileSync(file, wanted);
}
