import type { Encounter, Patient } from 'fhir/r4.js';
import { nameOf } from '../apps/apps.js';
import { hidden, html } from '../web/html.js';
import { describeEncounter, describePatient, type Described } from '../web/labels.js';
import type { PageView } from '../web/layout.js';
import type { Launch } from './launch.js';
import type { Found, Search } from './user-chart.js';

export interface LaunchForm {
  readonly action: string;
  readonly token: string;
}

type Chosen = Record<string, string>;

export interface Picker {
  readonly title: string;
  readonly field: 'tenant' | 'patient' | 'encounter';
  /** The choices so far, which the page passes on. */
  readonly chosen: Chosen;
  readonly options: readonly (Described & { readonly value?: string })[];
  readonly search?: Search & { readonly label: string; readonly more: boolean };
}

export const tenantPicker = (tenants: readonly string[]): Picker => ({
  title: 'Choose an organization',
  field: 'tenant',
  chosen: {},
  options: tenants.map((value) => ({ value, title: value, detail: '' })),
});

export const patientPicker = ({ matches, more }: Found<Patient>, search: Search, chosen: Chosen): Picker => ({
  title: 'Choose a patient',
  field: 'patient',
  chosen,
  options: matches.map((patient) => ({ value: patient.id, ...describePatient(patient) })),
  search: { ...search, more, label: 'Name, MRN or birth date (YYYY‑MM‑DD)' },
});

export const encounterPicker = (
  { matches, more }: Found<Encounter>,
  search: Search,
  chosen: Chosen,
  patient?: Patient,
): Picker => ({
  title: `Choose a visit${patient ? ` of ${describePatient(patient).title}` : ''}`,
  field: 'encounter',
  chosen,
  options: matches.map((encounter) => ({ value: encounter.id, ...describeEncounter(encounter) })),
  search: { ...search, more, label: 'Year, month or day (YYYY-MM-DD)' },
});

export function pickerPage(
  { title, field, chosen, options, search }: Picker,
  { app, params }: Launch,
  form: LaunchForm,
): PageView {
  const searchForm =
    search &&
    html`<form action="${form.action}" role="search">
      ${hidden(chosen)}
      <label for="search">${search.label}</label>
      <div class="search">
        <input id="search" name="search" type="search" maxlength="200" autocomplete="off" value="${search.text}" />
        <button>Search</button>
      </div>
    </form>`;
  const paging =
    search &&
    html`<form action="${form.action}" class="actions">
      ${hidden({ ...chosen, search: search.text })}
      ${search.page > 1 && html`<button name="page" value="${search.page - 1}">Previous</button>`}
      ${search.more && html`<button name="page" value="${search.page + 1}">Next</button>`}
    </form>`;
  const rows = options.map(
    ({ value, title, detail }) =>
      html`<li>
        <button class="row" name="${field}" value="${value}">${title} <small>${detail}</small></button>
      </li>`,
  );
  return {
    // A browser's history keeps titles, so this one names nobody.
    title: `Choose the ${field}`,
    leadsTo: params.redirect_uri,
    content: html`<h1>${title}</h1>
      <p>To open in <bdi>${nameOf(app)}</bdi>. Nothing is shared yet.</p>
      ${searchForm}
      <form action="${form.action}">
        ${hidden(chosen)}
        ${
          rows.length > 0
            ? html`<ul class="rows">
                ${rows}
              </ul>`
            : html`<p class="note" role="status">Nothing was found.</p>`
        }
      </form>
      ${search && (search.more || search.page > 1) && paging}
      <form action="${form.action}" method="post" class="actions">
        ${hidden({ token: form.token })}
        <button name="decision" value="deny">Cancel</button>
      </form>`,
  };
}
