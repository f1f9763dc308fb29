import { parseScope } from '#access';
import { MANAGE_PATH } from '../urls.js';
import { hidden, html, type Html } from '../web/html.js';
import { actionsLabel, recordsLabel } from '../web/labels.js';
import type { PageView } from '../web/layout.js';
import type { ConnectedApp, ConnectedGrant } from './connected-app.dto.js';

const FAR_OFF_MS = 10 * 365 * 86_400_000;
const moment = new Intl.DateTimeFormat('en-GB', { dateStyle: 'medium', timeStyle: 'short', timeZone: 'UTC' });
const when = (instant: string) => `${moment.format(new Date(instant))} UTC`;

interface Connections {
  readonly username: string;
  readonly apps: readonly ConnectedApp[];
  /** Patients' names, by id. */
  readonly names: ReadonlyMap<string, string>;
  readonly token: string;
  readonly revoked: boolean;
  readonly leadsTo: string;
}

function approval({ patient, scopes, createdAt, expiresAt }: ConnectedGrant, { names }: Connections): Html {
  const shared = scopes
    .flatMap((text) => parseScope(text) ?? [])
    .map((scope) => {
      const what = scope.type === '*' ? 'Every kind of record' : recordsLabel(scope.type, scope.query);
      return `${what} (${actionsLabel([scope])}${scope.level === 'user' ? ', in every record that you can open' : ''})`;
    });
  const until = Date.parse(expiresAt) > Date.now() + FAR_OFF_MS ? 'you take it back' : when(expiresAt);
  return html`<p>
      ${patient && html`<strong>${names.get(patient) ?? `Patient ${patient}`}</strong>`}
      <small>Allowed ${when(createdAt)}, until ${until}.</small>
    </p>
    <details>
      <summary>What is shared</summary>
      <ul>
        ${(shared.length > 0 ? shared : ['No records']).map((line) => html`<li>${line}</li>`)}
      </ul>
    </details>`;
}

export function managePage(connections: Connections): PageView {
  const { username, apps, token, revoked, leadsTo } = connections;
  const sections = apps.map(
    ({ clientId, name, grants }) =>
      html`<section>
        <h2><bdi>${name}</bdi></h2>
        ${grants.map((grant) => approval(grant, connections))}
        <form action="${MANAGE_PATH}" method="post" class="actions">
          ${hidden({ token })}
          <button name="app" value="${clientId}" aria-label="Take back access from ${name}">Take back access</button>
        </form>
      </section>`,
  );
  return {
    title: 'Your connected apps',
    leadsTo,
    content: html`<h1>Your connected apps</h1>
      <p class="quiet">You are signed in as <bdi>${username}</bdi>.</p>
      ${revoked && html`<p class="note" role="status">The app's access has ended. It may keep what it has already read.</p>`}
      ${sections.length > 0 ? sections : html`<p>No app has access through your account.</p>`}`,
  };
}
