import type { Message } from './mailbox.js';

const escape = (text: string) => text.replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);

const withLinks = (text: string) =>
  text
    .split(/(https?:\/\/[^\s<>"]+)/)
    .map((part, index) => (index % 2 ? `<a href="${escape(part)}">${escape(part)}</a>` : escape(part)))
    .join('');

/** A message's own HTML is never rendered: only its text part, or else its source. */
const article = ({ Subject, To, Date, Text, HTML }: Message) => `<article>
<h2>${escape(Subject || '(no subject)')}</h2>
<p>To ${escape(To.map(({ Address }) => Address).join(', '))} at <time>${Date}</time></p>
<pre>${withLinks(Text || HTML)}</pre>
</article>`;

export const mailPage = (messages: Message[]): string => `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width">
<title>Chartgate mail</title>
<style>
:root { color-scheme: light dark; font-family: system-ui, sans-serif }
body { max-width: 48rem; margin: 2rem auto; padding: 0 1rem }
article { border-top: 1px solid gray }
pre { font: inherit; white-space: pre-wrap; overflow-wrap: anywhere }
</style>
<h1>Chartgate mail</h1>
<p>${messages.length ? 'Newest first.' : 'No messages yet.'} Mail from the local stack ends here and is not delivered.</p>
${messages.map(article).join('\n')}
</html>`;
