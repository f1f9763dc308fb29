import { once } from 'node:events';
import { type AddressInfo, connect, createServer, type Server } from 'node:net';
import { InputError } from '#files';
import type { Environment } from './stack-info.js';

export const LOOPBACK = '127.0.0.1';

const BASE_PORTS = { gateway: 5197, keycloak: 8180, hapi: 8080, postgres: 5442, mail: 8225, smtp: 2225 };
export type Ports = typeof BASE_PORTS;

const USERS: Record<keyof Ports, string> = {
  gateway: 'the gateway',
  keycloak: 'Keycloak',
  hapi: 'HAPI FHIR',
  postgres: 'PostgreSQL',
  mail: 'the mail page',
  smtp: 'the mail catcher',
};
const NAMES = Object.keys(BASE_PORTS) as (keyof Ports)[];
/** The one port in Keycloak's range that the Fetch standard blocks. */
const BLOCKED_PORT = 10_080;
const MAX_OFFSET = 65_535 - Math.max(...Object.values(BASE_PORTS));

const eachPort = (port: (name: keyof Ports, index: number) => number) =>
  Object.fromEntries(NAMES.map((name, index) => [name, port(name, index)])) as Ports;

export function stackPorts(env: Environment): Ports {
  const text = env.CHARTGATE_PORT_OFFSET?.trim() || '0';
  const offset = Number(text);
  if (!/^\d+$/.test(text) || offset > MAX_OFFSET) {
    throw new InputError(
      `CHARTGATE_PORT_OFFSET must be a whole number from 0 to ${MAX_OFFSET}, but is ${JSON.stringify(text)}.`,
    );
  }
  const ports = eachPort((name) => BASE_PORTS[name] + offset);
  if (ports.keycloak === BLOCKED_PORT) {
    throw new InputError(
      `CHARTGATE_PORT_OFFSET puts Keycloak on port ${BLOCKED_PORT}, which browsers refuse. Choose another.`,
    );
  }
  return ports;
}

async function listen(port: number): Promise<Server> {
  const server = createServer().listen(port, LOOPBACK);
  await once(server, 'listening');
  return server;
}

const close = (server: Server) => once(server.close(), 'close');

/** Below the range that systems give to outgoing connections, one of which could take a port while Java starts. */
const FREE_RANGE = { first: 20_000, size: 12_000 };

export async function freePort(): Promise<number> {
  for (let attempt = 1; ; attempt++) {
    try {
      const server = await listen(FREE_RANGE.first + Math.floor(Math.random() * FREE_RANGE.size));
      const { port } = server.address() as AddressInfo;
      await close(server);
      return port;
    } catch (error) {
      if (attempt === 100) throw error;
    }
  }
}

export async function freePorts(): Promise<Ports> {
  const found = new Set<number>();
  while (found.size < NAMES.length) found.add(await freePort());
  return eachPort((_, index) => [...found][index] ?? 0);
}

async function answers(port: number, host: string): Promise<boolean> {
  const socket = connect({ port, host, signal: AbortSignal.timeout(1000) });
  const connected = await once(socket, 'connect').then(Boolean, () => false);
  socket.destroy();
  return connected;
}

async function isTaken(port: number): Promise<boolean> {
  // A server on ::1 alone would not stop ours from binding, but would get the requests for `localhost`.
  if ((await answers(port, '::1')) || (await answers(port, LOOPBACK))) return true;
  return listen(port)
    .then(close)
    .then(
      () => false,
      () => true,
    );
}

export async function requireFreePorts(ports: Ports): Promise<void> {
  for (const name of NAMES) {
    const twin = NAMES.find((other) => other !== name && ports[other] === ports[name]);
    if (twin || (await isTaken(ports[name]))) {
      throw new InputError(
        `Port ${ports[name]}, which ${USERS[name]} needs, is taken${twin ? ` by ${USERS[twin]}` : ''}. Free it, or move every port with CHARTGATE_PORT_OFFSET=${ports.hapi - BASE_PORTS.hapi + 10}.`,
      );
    }
  }
}
