import { randomUUID } from 'node:crypto';
import type { FhirSession } from '../../../../core/fhir-client/index.js';
import type { Authorship } from '../../elements/author.js';
import { Linked } from '../../elements/linked.js';
import type { Chart } from '../charts.js';
import type { LabOrder, LabPanel, OrderLabs } from './lab.dto.js';
import { fromOrder, toOrder, toOrders } from './order-mapping.js';
import { toPanels } from './panel-mapping.js';

export async function listPanels({ fhir, patient }: Chart): Promise<LabPanel[]> {
  const [labs, reports] = await Promise.all([
    fhir.searchAll('Observation', { patient, category: 'laboratory' }),
    fhir.may('s', 'DiagnosticReport')
      ? fhir.searchAll('DiagnosticReport', { patient, _include: 'DiagnosticReport:result' })
      : { matches: [], included: [] },
  ]);
  return toPanels(reports.matches, labs.matches, reports.included);
}

export async function listOrders({ fhir, patient }: Chart): Promise<LabOrder[]> {
  const { matches, included } = await fhir.searchAll('ServiceRequest', {
    patient,
    _include: 'ServiceRequest:requester',
  });
  return toOrders(matches, new Linked(included));
}

export async function orderLabs(fhir: FhirSession, order: OrderLabs, by: Authorship): Promise<LabOrder> {
  const requests = fromOrder(order, by, `urn:uuid:${randomUUID()}`);
  return toOrder(await fhir.createTogether(requests.map((resource) => ({ resource }))));
}
