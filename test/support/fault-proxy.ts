import { once } from 'node:events';
import { createServer, type IncomingHttpHeaders, type IncomingMessage, request } from 'node:http';
import { buffer } from 'node:stream/consumers';
import { gunzipSync } from 'node:zlib';
import { freePort } from '#local-stack';
import { afterSuite } from './after-suite.js';

export interface Call {
  method: string;
  /** Path and query. */
  url: string;
  headers: IncomingHttpHeaders;
  body: Buffer;
}

export interface Reply {
  status: number;
  headers?: IncomingHttpHeaders;
  body?: Buffer | string;
  /** Sends half of the body, and then drops the connection or goes quiet. */
  halfway?: 'drop' | 'stall';
}

type WholeReply = Required<Omit<Reply, 'halfway'>>;

/** Answers in the server's place, or calls `forward` and changes what goes in or comes out. To throw drops the call. */
export type Interceptor = (
  call: Call,
  forward: (changes?: Partial<Call>) => Promise<WholeReply>,
) => Reply | Promise<Reply>;

const FRAMING = ['connection', 'content-length', 'transfer-encoding'];
const without = (names: string[], headers: IncomingHttpHeaders = {}) =>
  Object.fromEntries(Object.entries(headers).filter(([name]) => !names.includes(name)));

async function send(origin: string, { method, url, headers, body }: Call): Promise<WholeReply> {
  const outgoing = request(origin, { path: url, method, headers: without(FRAMING, headers), agent: false });
  if (body.length > 0) outgoing.setHeader('content-length', body.length);
  const [response] = (await once(outgoing.end(body), 'response')) as [IncomingMessage];
  const bytes = await buffer(response);
  const plain = response.headers['content-encoding'] === 'gzip' && bytes.length > 0 ? gunzipSync(bytes) : bytes;
  return { status: response.statusCode!, headers: without(['content-encoding'], response.headers), body: plain };
}

/**
 * A loopback proxy to put in front of a real server: use its `url` in place of `target`. The Host header is passed on,
 * so HAPI's links lead back through it. Bodies are held whole, and replies are unzipped.
 */
export async function startFaultProxy(target: string) {
  const { origin } = new URL(target);
  const port = await freePort();
  const calls: Call[] = [];
  let interceptor: Interceptor | undefined;

  const server = createServer({ maxHeaderSize: 1 << 20 }, async (incoming, response) => {
    try {
      const { method, url, headers } = incoming;
      const call = { method: method!, url: url!, headers, body: await buffer(incoming) };
      calls.push(call);
      const forward = (changes?: Partial<Call>) => send(origin, { ...call, ...changes });
      const reply = await (interceptor ? interceptor(call, forward) : forward());
      response.writeHead(reply.status, without(FRAMING, reply.headers));
      if (!reply.halfway) return void response.end(reply.body);
      const body = Buffer.from(reply.body ?? '');
      response.write(body.subarray(0, body.length / 2), () => reply.halfway === 'drop' && response.destroy());
    } catch {
      response.destroy();
    }
  });
  const start = async () => void (server.listening || (await once(server.listen(port, '127.0.0.1'), 'listening')));
  const stop = async () => {
    if (!server.listening) return;
    server.close().closeAllConnections();
    await once(server, 'close');
  };
  await start();
  afterSuite(stop);

  return {
    url: target.replace(origin, `http://127.0.0.1:${port}`),
    /** Every call so far. Empty it with `calls.length = 0`. */
    calls,
    /** With no argument, calls pass unchanged again. */
    intercept: (next?: Interceptor) => void (interceptor = next),
    /** Refuses connections, as a server that is down does, until `start`. */
    stop,
    start,
  };
}
