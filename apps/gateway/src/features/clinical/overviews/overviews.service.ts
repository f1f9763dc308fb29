import { Injectable } from '@nestjs/common';
import type { CodeableConcept } from 'fhir/r4.js';
import { escapeSearchValue } from '#fhir';
import type { Caller } from '../../../core/caller/caller.js';
import { AuthorizedFhirClient } from '../../../core/fhir-client/index.js';
import { fold } from '../../../platform/text/fold.js';
import type { Page } from '../../../platform/validation/page.js';
import { SEVERITIES } from '../chart/conditions/condition.dto.js';
import { toMedication } from '../chart/medications/medication-mapping.js';
import { UNTRUE } from '../elements/condition-status.js';
import type {
  ConditionRow,
  ConditionRowsQuery,
  MedicationRow,
  MedicationRowsQuery,
  ObservationRow,
  ObservationRowsQuery,
} from './overview.dto.js';
import { pagedSearch } from './paged-search.js';
import { toConditionRow, toMedicationRow, toObservationRow } from './row-mapping.js';

const NOT_VOID = { 'status:not': 'entered-in-error' };

/** FHIR's `:text` matches only the start of a text, and so would miss "Type 2 diabetes" for "diabetes". */
function mentions(query: string, { text, coding = [] }: CodeableConcept = {}): boolean {
  const words = fold([text, ...coding.flatMap(({ code, display }) => [code, display])].join(' '));
  return fold(query)
    .split(/\s+/)
    .every((word) => words.includes(word));
}

@Injectable()
export class OverviewsService {
  constructor(private readonly client: AuthorizedFhirClient) {}

  observations(caller: Caller, query: ObservationRowsQuery): Promise<Page<ObservationRow>> {
    const { category, dateFrom, dateTo } = query;
    return pagedSearch(this.client.for(caller), query, {
      type: 'Observation',
      criteria: {
        ...NOT_VOID,
        category: category && escapeSearchValue(category.toLowerCase()),
        date: [...(dateFrom ? [`ge${dateFrom}`] : []), ...(dateTo ? [`le${dateTo}`] : [])],
      },
      sort: '-date',
      toRow: toObservationRow,
    });
  }

  conditions(caller: Caller, query: ConditionRowsQuery): Promise<Page<ConditionRow>> {
    const { clinicalStatus, severity, query: text } = query;
    return pagedSearch(this.client.for(caller), query, {
      type: 'Condition',
      criteria: {
        'verification-status:not': UNTRUE,
        'clinical-status': clinicalStatus,
        severity: severity && SEVERITIES[severity],
      },
      sort: '-recorded-date',
      toRow: toConditionRow,
      keep: text ? ({ code }) => mentions(text, code) : undefined,
    });
  }

  medications(caller: Caller, query: MedicationRowsQuery): Promise<Page<MedicationRow>> {
    const { status, query: text } = query;
    return pagedSearch(this.client.for(caller), query, {
      type: 'MedicationRequest',
      criteria: { ...NOT_VOID, status },
      sort: '-authoredon',
      includes: ['MedicationRequest:medication'],
      toRow: toMedicationRow,
      keep: text
        ? (request, linked) =>
            mentions(text, { ...request.medicationCodeableConcept, text: toMedication(request, linked).name })
        : undefined,
    });
  }
}
