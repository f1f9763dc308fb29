import type { ConsentItem } from '#access';
import { nameOf } from '../apps/apps.js';
import { IDENTITY_SCOPES } from '../scopes.js';
import { MANAGE_PATH } from '../urls.js';
import { hidden, html, type Html } from '../web/html.js';
import {
  actionsLabel,
  categoryLabel,
  describeEncounter,
  describePatient,
  LISTED_TYPES,
  recordsLabel,
} from '../web/labels.js';
import type { PageView } from '../web/layout.js';
import type { ChosenContext } from './context-choice.js';
import { durationsFor } from './durations.js';
import type { Launch } from './launch.js';
import type { LaunchForm } from './picker-page.js';

export const IDENTITY_KEY = 'identity';

interface Offer extends ChosenContext {
  readonly launch: Launch;
  readonly form: LaunchForm;
  readonly username: string;
  readonly scopes: readonly string[];
  readonly items: readonly ConsentItem[];
}

const tick = (key: string, label: Html | string) =>
  html`<label class="tick"><input type="checkbox" name="share" value="${key}" checked /><span>${label}</span></label>`;

const reachesAll = ({ scopes }: ConsentItem) => scopes.some(({ level }) => level === 'user');

/** Whatever goes beyond looking comes first, so that it is not lost in a long list. */
function rank({ key, scopes }: ConsentItem): number {
  const at = key === '*' ? -1 : LISTED_TYPES.indexOf(scopes[0]?.type ?? '');
  const unlisted = LISTED_TYPES.length + Number(key === '*');
  return (at === -1 ? unlisted : at) - (actionsLabel(scopes) === 'see' ? 0 : 1000);
}

function row({ key, scopes, categories }: ConsentItem): Html {
  const label = key.includes('?') ? recordsLabel(scopes[0]?.type ?? '', scopes[0]?.query) : recordsLabel(key);
  const actions = actionsLabel(scopes);
  return html`<li>
    ${tick(key, html`${label} ${actions !== 'see' && html`<small><strong>It can ${actions} these.</strong></small>`}`)}
    ${
      categories.length > 0 &&
      html`<fieldset class="kinds">
        <legend>Untick any of these, and only records of a kind still ticked are shared.</legend>
        ${categories.map((category) => tick(category.key, categoryLabel(category.value)))}
      </fieldset>`
    }
  </li>`;
}

const group = (legend: Html | string, items: readonly ConsentItem[]) =>
  items.length > 0 &&
  html`<fieldset>
    <legend>${legend}</legend>
    <ul class="rows">
      ${items.toSorted((a, b) => rank(a) - rank(b)).map(row)}
    </ul>
  </fieldset>`;

function durations(scopes: readonly string[]): Html {
  const choices = durationsFor(scopes);
  if (choices.length === 1)
    return html`${hidden({ duration: choices[0]?.key })}
      <p class="note">Its access ends after one hour.</p>`;
  return html`<fieldset>
    <legend>For how long?</legend>
    ${scopes.includes('offline_access') && html`<p class="quiet">The app asks to keep its access when you are not using it, and after you sign out.</p>`}
    ${choices.map(
      ({ key, label }, at) =>
        html`<label class="tick"
          ><input type="radio" name="duration" value="${key}" ${at === choices.length - 1 && html`checked`} /><span
            >${label}</span
          ></label
        >`,
    )}
  </fieldset>`;
}

export function consentPage({
  launch,
  form,
  username,
  scopes,
  items,
  tenant,
  context,
  patient,
  encounter,
}: Offer): PageView {
  const { app, params } = launch;
  const { logo_uri, description, policy_uri } = app.metadata;
  const destination = new URL(params.redirect_uri);
  const subjects = [patient && describePatient(patient), encounter && describeEncounter(encounter)].flatMap(
    (one) => one ?? [],
  );
  return {
    title: 'Share with this app?',
    leadsTo: params.redirect_uri,
    content: html`${logo_uri?.startsWith('https:') && html`<img class="logo" src="${logo_uri}" alt="" width="56" height="56" />`}
      <h1>Share with <bdi>${nameOf(app)}</bdi>?</h1>
      ${
        description &&
        html`<p>
          The app says: <q><bdi>${description}</bdi></q>
        </p>`
      }
      <p class="quiet">
        The app is at
        <strong>${/^https?:$/.test(destination.protocol) ? destination.host : destination.protocol}</strong>.
        ${policy_uri && html`<a href="${policy_uri}" target="_blank" rel="noopener noreferrer">Its privacy policy</a>.`}
        You are signed in as <bdi>${username}</bdi>.
      </p>
      ${app.tenant === null && html`<p class="note">This app registered itself. No administrator has checked who is behind it.</p>`}
      ${subjects.map(({ title, detail }) => html`<p class="note"><strong>${title}</strong> <small>${detail}</small></p>`)}
      <form action="${form.action}" method="post">
        ${hidden({ token: form.token, tenant, patient: context.patient, encounter: context.encounter ?? '' })}
        ${items.length > 0 && html`<p>The app can see what stays ticked. Untick whatever you do not want to share.</p>`}
        ${group('From every record that you can open', items.filter(reachesAll))}
        ${group(
          "From this patient's record",
          items.filter((item) => !reachesAll(item)),
        )}
        ${
          scopes.some((scope) => IDENTITY_SCOPES.includes(scope)) &&
          html`<fieldset>
            <legend>About you</legend>
            ${tick(IDENTITY_KEY, html`Who you are <small>Many apps need this to sign you in.</small>`)}
          </fieldset>`
        }
        ${durations(scopes)}
        <p class="quiet">
          You can take this back at any time, at <a href="${MANAGE_PATH}" target="_blank">your connected apps</a>. The
          app may keep what it has already read.
        </p>
        <div class="actions">
          <button class="primary" name="decision" value="allow">Allow</button>
          <button name="decision" value="deny">Deny</button>
        </div>
      </form>`,
  };
}
