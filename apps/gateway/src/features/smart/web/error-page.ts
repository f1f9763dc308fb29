import { html } from './html.js';
import type { PageView } from './layout.js';
import type { Failure } from './oauth-error.js';

const NOT_SET_UP = 'The app is not set up to work with this server. Tell whoever supports the app.';
const OUR_FAULT = 'Something is wrong on our side. Try again in a few minutes.';

const FOR_USERS: Record<string, string | undefined> = {
  access_denied: 'The app was not given access: it was declined, or your account does not allow it.',
  invalid_grant: "The app's access has ended. Go back to the app and connect again.",
  invalid_request: 'The request was incomplete, or has expired. Go back to the app and start again.',
  login_required: 'You need to sign in. Go back to the app and start again.',
  server_error: OUR_FAULT,
  temporarily_unavailable: OUR_FAULT,
};

export const errorPage = ({ error, cause, requestId }: Failure): PageView => ({
  title: 'That did not work',
  content: html`<h1>That did not work</h1>
    <p>${FOR_USERS[error] ?? NOT_SET_UP}</p>
    <section>
      <h2>For the developer</h2>
      <dl>
        <dt>Error</dt>
        <dd><code>${error}</code></dd>
        <dt>Cause</dt>
        <dd>${cause}</dd>
        <dt>Request id</dt>
        <dd><code>${requestId}</code></dd>
      </dl>
    </section>`,
});
