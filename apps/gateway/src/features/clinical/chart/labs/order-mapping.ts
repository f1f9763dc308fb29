import type { ServiceRequest } from 'fhir/r4.js';
import type { Authorship } from '../../elements/author.js';
import { coded, codesOf, isVoid, LOINC, SNOMED, statusOf } from '../../elements/codes.js';
import { Linked } from '../../elements/linked.js';
import { labelOf } from '../../elements/results.js';
import { newestFirst } from '../../elements/times.js';
import { PANELS, type LabOrder, type OrderLabs } from './lab.dto.js';

export const LAB_PROCEDURE = '108252007';

/** @param requisition A URI that the order's ServiceRequests share. */
export const fromOrder = (
  { panelIds, priority, notes }: OrderLabs,
  { subject, author, time }: Authorship,
  requisition: string,
): ServiceRequest[] =>
  panelIds
    .map((id) => PANELS[id])
    .map(([code, display, name]) => ({
      resourceType: 'ServiceRequest',
      requisition: { system: 'urn:ietf:rfc:3986', value: requisition },
      status: 'active',
      intent: 'order',
      category: [coded(SNOMED, LAB_PROCEDURE, 'Laboratory procedure')],
      priority,
      code: coded(LOINC, code, display, name),
      subject,
      authoredOn: time,
      requester: author,
      note: notes ? [{ text: notes }] : undefined,
    }));

const isLabOrder = ({ category, code }: ServiceRequest) =>
  category ? codesOf(category, SNOMED).includes(LAB_PROCEDURE) : !!code?.coding?.some(({ system }) => system === LOINC);

/** One order: ServiceRequests that share a requisition. */
export function toOrder(requests: ServiceRequest[], linked = new Linked()): LabOrder {
  const sorted = requests.toSorted((a, b) => labelOf(a.code).localeCompare(labelOf(b.code)));
  const [first] = sorted as [ServiceRequest];
  return {
    id: first.id ?? '',
    status: statusOf(first),
    panelNames: sorted.map(({ code }) => labelOf(code)),
    priority: first.priority ?? 'routine',
    orderedAt: first.authoredOn ?? '',
    orderedBy: linked.name(first, first.requester) ?? 'Unknown',
    notes: [...new Set(sorted.flatMap(({ note = [] }) => note.map(({ text }) => text)))].join('\n') || null,
  };
}

/** An order splits once its panels differ in status, so that a cancelled panel never looks active. */
export function toOrders(requests: ServiceRequest[], linked: Linked): LabOrder[] {
  const orders = Map.groupBy(
    requests.filter((request) => isLabOrder(request) && !isVoid(request)),
    ({ id, requisition, status, priority }) =>
      [requisition?.system, requisition?.value ?? id, status, priority].join('|'),
  );
  return newestFirst(
    [...orders.values()].map((group) => toOrder(group, linked)),
    ({ orderedAt }) => orderedAt,
  );
}
