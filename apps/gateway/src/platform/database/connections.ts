import { Socket } from 'node:net';
import pg from 'pg';
import { READ_ONLY } from '../errors/database-outage.js';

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

/**
 * Refuses a standby, which an address may lead to during a failover. A pool would keep that connection after the
 * address has moved on, and the locks taken on it would exclude nobody.
 */
export async function prepareConnection(client: pg.ClientBase): Promise<void> {
  await client.query(NOTICE_LOST_CLIENT);
  const { rowCount } = await client.query("select where current_setting('transaction_read_only') = 'on'");
  if (rowCount)
    throw Object.assign(new pg.DatabaseError('it is read-only, as a standby is', 0, 'error'), { code: READ_ONLY });
}

/** For a command that may only need to read. */
export const EVEN_READ_ONLY: pg.PoolConfig = { onConnect: undefined };

/**
 * Fails every query that this process is waiting for. A server that has gone silent sends no error, and a time limit
 * on each query would also end those that are rightly long.
 */
export function cutConnections(): void {
  for (const socket of sockets) socket.destroy();
}
