import { eventually } from './eventually.js';
import { stack } from './stack.js';

async function read(path: string) {
  const response = await fetch(`${stack.mail.url}/api/v1/${path}`);
  if (!response.ok) throw new Error(`The mail catcher answered ${response.status}`);
  return response.json();
}

/** The messages sent to an address so far, newest first. `link` is the first one in the text. */
export async function mailTo(address: string) {
  const { messages } = await read(`search?${new URLSearchParams({ query: `to:"${address}"` })}`);
  return Promise.all<{ subject: string; text: string; html: string; link?: string }>(
    messages.map(async ({ ID }) => {
      const { Subject, Text, HTML } = await read(`message/${ID}`);
      return { subject: Subject, text: Text, html: HTML, link: /https?:\/\/\S+/.exec(Text)?.[0] };
    }),
  );
}

/** The newest message to an address, once it has been sent at least `count`. */
export const waitForMail = (address: string, count = 1) =>
  eventually(async () => {
    const messages = await mailTo(address);
    if (messages.length < count) throw new Error(`${address} has ${messages.length} of ${count} messages`);
    return messages[0];
  });
