import { hash } from 'node:crypto';
import type { FastifyReply } from 'fastify';
import { html, Html } from './html.js';
import { STYLESHEET } from './stylesheet.js';

export interface PageView {
  readonly title: string;
  readonly content: Html;
  /** An address outside the gateway to which the page's forms may lead. */
  readonly leadsTo?: string;
}

const STYLE = new Html(`<style>${STYLESHEET}</style>`);
const STYLE_HASH = hash('sha256', STYLESHEET, 'base64');

const MARK = html`<svg
  aria-hidden="true"
  width="44"
  height="44"
  viewBox="0 0 48 48"
  fill="none"
  stroke="#fff"
  stroke-width="3"
  stroke-linecap="round"
  stroke-linejoin="round"
>
  <path d="M7 43V22a17 17 0 0 1 34 0v21" />
  <path d="M7 30h9l4-10 7 18 4-8h10" stroke="#7fe3d4" />
</svg>`;

export function render({ title, content, leadsTo }: PageView) {
  // Chromium holds every redirect after a form to form-action, an app's own included, so only schemes can be named.
  const formTargets = new Set(["'self'", ...(leadsTo ? ['https:', new URL(leadsTo).protocol] : [])]);
  const policy = [
    "default-src 'none'",
    `style-src 'sha256-${STYLE_HASH}'`,
    'img-src https:',
    `form-action ${[...formTargets].join(' ')}`,
    "base-uri 'none'",
    "frame-ancestors 'none'",
  ];
  const page = html`<!doctype html>
    <html lang="en">
      <head>
        <meta charset="utf-8" />
        <meta name="viewport" content="width=device-width, initial-scale=1" />
        <title>${title} · Chartgate</title>
        ${STYLE}
      </head>
      <body>
        <header>${MARK}Chartgate</header>
        <main>${content}</main>
      </body>
    </html>`;
  return {
    headers: { 'content-type': 'text/html; charset=utf-8', 'content-security-policy': policy.join('; ') },
    body: page.text,
  };
}

export function sendPage(reply: FastifyReply, view: PageView): void {
  const { headers, body } = render(view);
  reply.headers(headers).send(body);
}
