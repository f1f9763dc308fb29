import { once } from 'node:events';
import { createServer, type IncomingMessage } from 'node:http';
import { SMTPServer, type SMTPServerDataStream } from 'smtp-server';
import { LOOPBACK, type Ports } from '../ports.js';
import { mailPage } from './mail-page.js';
import { Mailbox, type Message } from './mailbox.js';

export const MAX_MESSAGE_BYTES = 1 << 20;
const DEFAULT_PAGE_SIZE = 50;

const HEADERS = {
  'cache-control': 'no-store',
  'content-security-policy': "default-src 'none'; style-src 'unsafe-inline'; frame-ancestors 'none'",
  'referrer-policy': 'no-referrer',
  'x-content-type-options': 'nosniff',
};

type Reply = [status: number, type: string, body: string];
const json = (body: unknown): Reply => [200, 'application/json', JSON.stringify(body)];

function listing(all: Message[], parameters: URLSearchParams): Reply {
  const recipient = parameters
    .get('query')
    ?.replace(/^to:|"/g, '')
    .toLowerCase();
  const found = all.filter(({ To }) => !recipient || To.some((to) => to.Address.toLowerCase().includes(recipient)));
  const start = Number(parameters.get('start')) || 0;
  const messages = found
    .slice(start, start + (Number(parameters.get('limit')) || DEFAULT_PAGE_SIZE))
    .map(({ ID, From, To, Subject, Date }) => ({ ID, From, To, Subject, Created: Date }));
  return json({ total: all.length, messages_count: found.length, start, messages });
}

function answer({ method, url = '/', headers }: IncomingMessage, { messages }: Mailbox): Reply {
  // Messages hold sign-in links, so a site that points its own name at this machine must not read them.
  if (!/^(localhost|127\.0\.0\.1)(:\d+)?$/.test(headers.host ?? '')) return [403, 'text/plain', 'Use localhost.'];
  if (method !== 'GET' && method !== 'HEAD') return [405, 'text/plain', 'The mailbox is read-only.'];
  const target = URL.parse(url, 'http://localhost');
  if (target?.pathname === '/') return [200, 'text/html', mailPage(messages)];
  if (target && /^\/api\/v1\/(messages|search)$/.test(target.pathname)) return listing(messages, target.searchParams);
  const message = messages.find(({ ID }) => target?.pathname === `/api/v1/message/${ID}`);
  return message ? json(message) : [404, 'text/plain', 'Not found.'];
}

async function receive(stream: SMTPServerDataStream, mailbox: Mailbox): Promise<void> {
  const chunks: Buffer[] = [];
  for await (const chunk of stream) if (!stream.sizeExceeded) chunks.push(chunk as Buffer);
  if (stream.sizeExceeded) {
    throw Object.assign(new Error(`The message is over ${MAX_MESSAGE_BYTES} bytes`), { responseCode: 552 });
  }
  await mailbox.add(Buffer.concat(chunks));
}

/** Resolves with the function that stops it. */
export async function startMailCatcher(
  folder: string,
  ports: Pick<Ports, 'mail' | 'smtp'>,
): Promise<() => Promise<void>> {
  const mailbox = await Mailbox.open(folder);
  const smtp = new SMTPServer({
    disabledCommands: ['AUTH', 'STARTTLS'],
    disableReverseLookup: true,
    size: MAX_MESSAGE_BYTES,
    closeTimeout: 100,
    onData: (stream, _session, done) => void receive(stream, mailbox).then(() => done(), done),
  });
  // A sender that hangs up is no reason to stop.
  smtp.on('error', () => undefined);
  const web = createServer((request, response) => {
    const [status, type, body] = answer(request, mailbox);
    response.writeHead(status, { ...HEADERS, 'content-type': `${type}; charset=utf-8` }).end(body);
  });
  const stop = async () => {
    web.close().closeAllConnections();
    await new Promise<void>((resolve) => smtp.close(resolve));
  };
  try {
    await once(smtp.listen(ports.smtp, LOOPBACK), 'listening');
    await once(web.listen(ports.mail, LOOPBACK), 'listening');
  } catch (error) {
    await stop();
    throw error;
  }
  return stop;
}
