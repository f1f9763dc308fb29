import { Socket } from 'node:net';
import type pg from 'pg';

const sockets = new Set<Socket>();

function stream(): Socket {
  const socket = new Socket();
  sockets.add(socket);
  return socket.once('close', () => sockets.delete(socket));
}

/** With the system's defaults, PostgreSQL would keep the locks of a replica that has vanished for over two hours. */
const NOTICE_LOST_CLIENT =
  'set tcp_keepalives_idle = 10; set tcp_keepalives_interval = 5; set tcp_keepalives_count = 4';

/** What every pool of connections to PostgreSQL is made with. */
export const connectionOptions = (connectionString: string) => ({ connectionString, keepAlive: true, stream });

export const prepareConnection = (client: pg.ClientBase) => client.query(NOTICE_LOST_CLIENT);

/**
 * Fails every query that this process is waiting for. A server that has gone silent sends no error, and a time limit
 * on each query would also end those that are rightly long.
 */
export function cutConnections(): void {
  for (const socket of sockets) socket.destroy();
}
