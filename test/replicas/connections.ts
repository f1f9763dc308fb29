import { once } from 'node:events';
import { request, type IncomingMessage } from 'node:http';
import { text } from 'node:stream/consumers';

/** A GET on a connection of its own, so that any worker may take it. */
export async function getAfresh(url: string, token?: string) {
  const outgoing = request(url, { agent: false, headers: token ? { authorization: `Bearer ${token}` } : {} });
  const [response] = (await once(outgoing.end(), 'response')) as [IncomingMessage];
  return { status: response.statusCode!, headers: response.headers, text: await text(response) };
}

/** Sends the requests one after another, and gives their statuses. */
export async function statusesOf(urls: string[], token?: string) {
  const statuses = [];
  for (const url of urls) statuses.push((await getAfresh(url, token)).status);
  return statuses;
}

/** Runs `work` while a process of the test's own is frozen. */
export async function whileFrozen<T>(pid: number, work: () => Promise<T>): Promise<T> {
  process.kill(pid, 'SIGSTOP');
  try {
    return await work();
  } finally {
    process.kill(pid, 'SIGCONT');
  }
}
