import { spawnSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { parse } from 'yaml';
import { packagePath } from '#files';
import { tempFolder } from './folder.js';
import { needTool, runs } from './outside-tools.js';

const tool = [['docker-compose'], ['docker', 'compose']].find(([program, ...args]) =>
  runs(program, ...args, 'version'),
);

export const withCompose = needTool('Docker Compose', tool !== undefined).describe;

/** What the production file has no default for. */
export const PRODUCTION_VARIABLES = {
  CHARTGATE_DOMAIN: 'charts.example.org',
  CHARTGATE_KEYCLOAK_DOMAIN: 'login.example.org',
  CHARTGATE_SMTP_HOST: 'mail.example.org',
  CHARTGATE_SMTP_FROM: 'charts@example.org',
};

const noDotEnv = resolve(tempFolder(), 'empty.env');
writeFileSync(noDotEnv, '');

/** The files as Compose reads them. This needs no engine. */
export function resolved(files = ['docker-compose.yml'], variables = {}, flags = []) {
  const [program, ...args] = [
    ...tool,
    ...flags,
    '--env-file',
    noDotEnv,
    ...files.flatMap((file) => ['-f', file]),
    'config',
  ];
  const env = { PATH: process.env.PATH, HOME: process.env.HOME, ...variables };
  const { status, stdout, stderr } = spawnSync(program, args, { cwd: packagePath(), env, encoding: 'utf8' });
  if (status !== 0) throw new Error(stderr);
  return parse(stdout);
}

export const published = ({ ports = [] }) =>
  ports.map((port) => (typeof port === 'string' ? port.split(':', 2).join(':') : `${port.host_ip}:${port.published}`));
export const mapValues = (object, change) =>
  Object.fromEntries(Object.entries(object).map(([key, value]) => [key, change(value)]));
export const dockerfile = ({ build }) => readFileSync(resolve(build.context, build.dockerfile ?? 'Dockerfile'), 'utf8');
