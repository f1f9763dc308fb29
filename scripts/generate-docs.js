// Rewrites the generated parts of docs/ from the code. With --check it changes nothing, and fails if one is stale.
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
const list = (items) => items.map((item) => `- ${item}`).join('\n');
/** Only for short cells: Prettier pads every row to the widest, and a row cannot wrap. */
const table = (head, rows) => [head, head.map(() => '---'), ...rows].map((row) => `| ${row.join(' | ')} |`).join('\n');
const TITLES = { http: 'HTTP', upstream: 'The FHIR server', fhir: 'The FHIR API', smart: 'SMART', tls: 'TLS' };

function settings() {
  const item = ({ name, required, fallback, description, secret }) => {
    const term = code(fallback ? `${name}=${fallback}` : name);
    return `${term}${required ? ' (required)' : ''}: ${description}${secret ? ' _Secret._' : ''}`;
  };
  const titleOf = (key) => TITLES[key] ?? key[0].toUpperCase() + key.slice(1);
  return Object.entries(settingGroups)
    .map(([key, group]) => `## ${titleOf(key)}\n\n${list(Object.values(group).map(item))}`)
    .join('\n\n');
}

function policies() {
  const policy = loadPolicy();
  const roles = policy.roles.filter((role) => role !== 'api_client');
  const row = ({ name, own, roles: all }) => [
    name,
    ...roles.map((role) => (all.includes(role) ? 'yes' : own.includes(role) ? 'own' : '')),
  ];
  return table(['Policy', ...roles], Object.values(policy.policies).map(row));
}

function rights() {
  const covers = ({ type, actions, query }) =>
    `${type}.${actions}${query.map(([, value]) => ` (${value.split('|').at(-1)})`).join('')}`;
  const onFhir = Object.values(loadPolicy().policies).filter(({ scopes }) => scopes.length > 0);
  return list(onFhir.map(({ name, scopes }) => `**${name}:** ${scopes.map(covers).join(', ')}`));
}

function routes() {
  const needs = ({ requirement: { kind, policy }, apps }) =>
    (policy ?? (kind === 'public' ? 'No user token' : 'Any valid token')) + (apps ? ', open to apps' : '');
  const groupsOf = (items, keyOf) => [...Map.groupBy(items, keyOf)].sort(([a], [b]) => (a < b ? -1 : 1));
  const line = ([path, same]) => `  - ${code(`${same.map(({ method }) => method).join(', ')} ${path}`)}`;
  return list(
    groupsOf(routesOf(AppModule), needs).map(([need, all]) =>
      [`**${need}**`, ...groupsOf(all, ({ path }) => path).map(line)].join('\n'),
    ),
  );
}

function types() {
  const label = ({ kind, patients, owner }) =>
    ({
      one: `One patient's, by \`${owner?.parameter}\``,
      several: 'Of each patient named, all of whom must be permitted',
      cohort: 'Of many patients, and hidden from a patient-bound caller',
      context: 'Of each chart that refers to it',
      directory: 'Directory',
      admin: 'Administrators only',
      refused: 'Never served',
    })[patients ?? kind];
  const classes = Map.groupBy(RESOURCE_TYPES, (type) => label(classOf(type)));
  return list([...classes].map(([name, all]) => `**${name}:** ${all.join(', ')}`));
}

const PAGES = { 'settings.md': { settings }, 'access.md': { policies, rights, types }, 'api.md': { routes } };

for (const [page, sections] of Object.entries(PAGES)) {
  const file = packagePath('docs', 'reference', page);
  const options = { ...(await resolveConfig(file)), filepath: file };
  const texts = {};
  for (const [name, write] of Object.entries(sections))
    texts[name] = await format(write(), { ...options, proseWrap: 'always' });

  const current = readFileSync(file, 'utf8');
  const filled = current.replace(
    /(<!-- generated: (\w+) -->).*?(<!-- end -->)/gs,
    (_, open, name, close) => `${open}\n\n${texts[name]}\n${close}`,
  );
  const wanted = await format(filled, options);
  if (wanted === current) continue;
  if (process.argv.includes('--check')) {
    console.error(`docs/reference/${page} is out of date. Run: npm run docs`);
    process.exitCode = 1;
  } else writeFileSync(file, wanted);
}
