import { mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { connect } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { request } from 'undici';
import { freePorts } from '../ports.js';
import { MAX_MESSAGE_BYTES, startMailCatcher } from './mail-catcher.js';
import { Mailbox } from './mailbox.js';

const folder = mkdtempSync(join(tmpdir(), 'chartgate-'));
let ports, stop;
beforeAll(async () => (stop = await startMailCatcher(folder, (ports = await freePorts()))));
afterAll(async () => {
  await stop();
  rmSync(folder, { recursive: true });
});

/** Gives the server's answer to the message. */
async function send(to, subject, body) {
  const socket = connect(ports.smtp, '127.0.0.1');
  const message = `To: ${to}\r\nFrom: a@example.org\r\nSubject: ${subject}\r\n\r\n${body}\r\n.`;
  const lines = ['HELO test', 'MAIL FROM:<a@example.org>', `RCPT TO:<${to}>`, 'DATA', message];
  for await (const answer of createInterface(socket)) {
    if (lines.length === 0) return socket.end() && answer;
    socket.write(`${lines.shift()}\r\n`);
  }
}

const get = (path, options?) => request(`http://127.0.0.1:${ports.mail}${path}`, { reset: true, ...options });
const search = async (to) => (await get(`/api/v1/search?query=to:"${to}"`)).body.json();

test("a message is found by its recipient in Mailpit's shape, also after a restart", async () => {
  await send('one@example.org', '=?UTF-8?Q?Gr=C3=BC=C3=9Fe?=', 'Hello');
  await send('two@example.org', 'Other', 'Hello');
  await stop();
  stop = await startMailCatcher(folder, ports);

  const found = await search('one@example.org');
  expect(found).toMatchObject({ total: 2, messages_count: 1, messages: [{ Subject: 'Grüße' }] });
  const message = await (await get(`/api/v1/message/${found.messages[0].ID}`)).body.json();
  expect(message).toMatchObject({ To: [{ Name: '', Address: 'one@example.org' }], Text: 'Hello\n' });
});

test('the page shows markup as text, and links only to the web', async () => {
  await send('page@example.org', '<b>x</b>', '<script>1</script> javascript:1 http://localhost/a?b=1&c="onclick=1');
  const { body, headers } = await get('/');
  const page = await body.text();
  expect(page).not.toMatch(/<b>|<script|"onclick/);
  expect(page.match(/href="[^"]*"/g)).toEqual(['href="http://localhost/a?b=1&#38;c="']);
  expect(headers['content-security-policy']).toContain("default-src 'none'");
});

test('a message over the limit is refused', async () => {
  expect(await send('big@example.org', 'Big', `${'x'.repeat(998)}\r\n`.repeat(MAX_MESSAGE_BYTES / 990))).toMatch(
    /^552/,
  );
  expect((await search('big@example.org')).messages).toEqual([]);
});

test.each([
  ['/api/v1/messages', {}, 200],
  ['/api/v1/messages', { headers: { host: 'other.example' } }, 403],
  ['/api/v1/messages', { method: 'DELETE' }, 405],
  ['/api/v1/message/absent', {}, 404],
])('%s with %j is %i', async (path, options, status) => {
  expect((await get(path, options)).statusCode).toBe(status);
});

test('a full mailbox drops its oldest message', async () => {
  const mailbox = await Mailbox.open(join(folder, 'small'), 2);
  for (const subject of 'abc') await mailbox.add(Buffer.from(`Subject: ${subject}\r\n\r\n`));
  expect(mailbox.messages.map(({ Subject }) => Subject)).toEqual(['c', 'b']);
  expect(readdirSync(join(folder, 'small'))).toHaveLength(2);
});
