import type {
  AllergyIntolerance,
  CodeableConcept,
  Condition,
  DiagnosticReport,
  Encounter,
  FhirResource,
  Immunization,
  MedicationRequest,
  MedicationStatement,
  Observation,
  Procedure,
  Reference,
} from 'fhir/r4.js';
import { concept, hl7, identifiers, period, quantity, range, SNOMED, some, textOf, type Narrative } from './values.js';
import type { Node } from './xml.js';

export interface EntryContext {
  readonly subject: Reference;
  readonly narrative: Narrative;
  readonly zone?: string;
  /** Adds a record, and gives a reference to it. */
  emit(node: Node, resource: FhirResource): Reference;
  /** Reports a part that is not converted. */
  skip(node: Node, reason: string): void;
}

/** Converts the statement in one `entry`. If it emits and skips nothing, the entry is reported as not converted. */
type Converter = (statement: Node, context: EntryContext) => void;

const UNKNOWN: CodeableConcept = { text: 'Unknown' };
const noKnown = (code: string, display: string) => ({ coding: [{ system: SNOMED, code, display }], text: display });
const NO_ALLERGY = noKnown('716186003', 'No known allergy');
const NO_DRUG_ALLERGY = noKnown('409137002', 'No known drug allergy');
const NO_FOOD_ALLERGY = noKnown('429625007', 'No known food allergy');
/** What it says to deny a kind of allergy, by SNOMED CT code, without naming a substance. */
const NONE_OF_KIND = {
  '': NO_ALLERGY,
  '419199007': NO_ALLERGY,
  '420134006': NO_ALLERGY,
  '418038007': NO_ALLERGY,
  '416098002': NO_DRUG_ALLERGY,
  '419511003': NO_DRUG_ALLERGY,
  '414285001': NO_FOOD_ALLERGY,
  '418471000': NO_FOOD_ALLERGY,
};
/** Words that stand where a substance's name would, and name none. */
const NO_SUBSTANCE = /\b(no|none|not|unknown|n\/a|nk[a-z]{0,2}a|den(y|ies|ied))\b/i;
const [RESOLVED, INACTIVE] = ['413322009', '73425007'];

const isNegated = (...nodes: Node[]) =>
  nodes.some(({ attributes }) => /^(true|1)$/i.test(attributes.negationInd ?? ''));
const hasTemplate = (node: Node, suffix: string) =>
  node.all('templateId').some(({ attributes }) => attributes.root === `2.16.840.1.113883.10.20.22.4.${suffix}`);
const statusOf = (node: Node) => node.get('statusCode', 'code')?.slice(0, 20).toLowerCase() ?? '';
const pick = <T>(table: Record<string, T>, key: string): T | undefined =>
  Object.hasOwn(table, key) ? table[key] : undefined;
const related = (node: Node, name: string) => node.all(`entryRelationship/${name}`);
const timeOf = (node: Node, { zone }: EntryContext) => period(node.one('effectiveTime'), zone);
const codeOf = (
  node: Node,
  path: string,
  { narrative }: EntryContext,
  fallback = textOf(node.one('text'), narrative),
) => concept(node.one(path), narrative, fallback);

/** The observations of a template in a concern act, or the statement itself where it has no such wrapper. */
const within = (statement: Node, suffix: string) =>
  [
    statement,
    ...related(statement, 'observation'),
    ...related(statement, 'act').flatMap((act) => related(act, 'observation')),
  ].filter((node) => hasTemplate(node, suffix));

function clinicalStatus(concern: Node, observation: Node, ended: boolean): string {
  const stated = related(observation, 'observation')
    .find((node) => node.get('code', 'code') === '33999-4')
    ?.get('value', 'code');
  if (stated)
    return stated === RESOLVED ? 'resolved' : stated === INACTIVE ? 'inactive' : ended ? 'resolved' : 'active';
  return ended
    ? 'resolved'
    : concern !== observation && ['completed', 'aborted', 'suspended'].includes(statusOf(concern))
      ? 'inactive'
      : 'active';
}

const problem: Converter = (concern, context) => {
  for (const node of within(concern, '4')) {
    const { start, end } = timeOf(node, context);
    const denied = isNegated(concern, node);
    context.emit(node, {
      resourceType: 'Condition',
      identifier: identifiers(node),
      clinicalStatus: denied ? undefined : hl7('condition-clinical', clinicalStatus(concern, node, end !== undefined)),
      verificationStatus: denied ? hl7('condition-ver-status', 'refuted') : undefined,
      category: [
        hl7(
          'condition-category',
          hasTemplate(concern, '3') || concern === node ? 'problem-list-item' : 'encounter-diagnosis',
        ),
      ],
      code: codeOf(node, 'value', context),
      subject: context.subject,
      onsetDateTime: start,
      abatementDateTime: denied ? undefined : end,
    } satisfies Condition);
  }
};

const allergy: Converter = (concern, context) => {
  for (const node of within(concern, '7')) {
    const entity = node.one('participant/participantRole/playingEntity');
    const substance = entity && codeOf(entity, 'code', context, textOf(entity.one('name'), context.narrative) ?? '');
    const denied = isNegated(concern, node);
    const named = substance?.coding ?? (substance?.text && !NO_SUBSTANCE.test(substance.text));
    const none = denied && !named ? pick(NONE_OF_KIND, node.get('value', 'code') ?? '') : undefined;
    const { start, end } = timeOf(node, context);
    const reactions = related(node, 'observation')
      .filter((one) => hasTemplate(one, '9') && !isNegated(one))
      .flatMap((one) => codeOf(one, 'value', context) ?? []);
    context.emit(node, {
      resourceType: 'AllergyIntolerance',
      identifier: identifiers(node),
      clinicalStatus: hl7(
        'allergyintolerance-clinical',
        denied ? 'inactive' : clinicalStatus(concern, node, end !== undefined),
      ),
      verificationStatus: denied && !none ? hl7('allergyintolerance-verification', 'refuted') : undefined,
      code: none ?? (denied && !named ? undefined : substance) ?? codeOf(node, 'value', context),
      patient: context.subject,
      onsetDateTime: start,
      reaction: denied ? undefined : some(reactions.map((manifestation) => ({ manifestation: [manifestation] }))),
    } satisfies AllergyIntolerance);
  }
};

function productOf(node: Node, context: EntryContext): CodeableConcept {
  const material = node.one('consumable/manufacturedProduct/manufacturedMaterial');
  return (
    (material &&
      codeOf(material, 'code', context, material.one('name')?.text || textOf(node.one('text'), context.narrative))) ??
    UNKNOWN
  );
}

function dosageOf(node: Node, context: EntryContext): MedicationRequest['dosageInstruction'] {
  const { start, end } = timeOf(node, context);
  const { value, unit } = node.one('effectiveTime/period')?.attributes ?? {};
  const periodUnit = (['s', 'min', 'h', 'd', 'wk', 'mo', 'a'] as const).find((known) => known === unit);
  const every = periodUnit && Number(value) > 0 ? { frequency: 1, period: Number(value), periodUnit } : undefined;
  const [doseQuantity, doseRange] = [quantity(node.one('doseQuantity')), range(node.one('doseQuantity'))];
  const [dose, route, text] = [
    doseQuantity ? { doseQuantity } : doseRange && { doseRange },
    concept(node.one('routeCode'), context.narrative),
    textOf(node.one('text'), context.narrative),
  ];
  const timing =
    every || start || end
      ? { repeat: { boundsPeriod: start || end ? { start, end } : undefined, ...every } }
      : undefined;
  return dose || route || text || timing ? [{ text, timing, route, doseAndRate: dose && [dose] }] : undefined;
}

const medication: Converter = (statement, context) => {
  for (const node of [
    statement,
    ...related(statement, 'substanceAdministration').filter(() => statement.name === 'act'),
  ].filter(({ name }) => name === 'substanceAdministration')) {
    const shared = {
      identifier: identifiers(node),
      medicationCodeableConcept: productOf(node, context),
      subject: context.subject,
    };
    if (isNegated(statement, node)) {
      context.emit(node, {
        resourceType: 'MedicationStatement',
        ...shared,
        status: 'not-taken',
      } satisfies MedicationStatement);
      continue;
    }
    const { start, end } = timeOf(node, context);
    const stated = pick(
      {
        active: 'active',
        completed: 'completed',
        aborted: 'stopped',
        suspended: 'on-hold',
        held: 'on-hold',
        cancelled: 'cancelled',
        nullified: 'entered-in-error',
      } as const,
      statusOf(node),
    );
    // R1.1 had every medication say "completed", so without an end that word says nothing.
    const status = stated === 'completed' && !end ? 'unknown' : (stated ?? 'unknown');
    const intent = node.attributes.moodCode === 'INT' ? 'order' : 'plan';
    context.emit(node, {
      resourceType: 'MedicationRequest',
      ...shared,
      status,
      intent,
      reportedBoolean: true,
      authoredOn: period(node.one('author/time'), context.zone).start ?? (intent === 'plan' ? start : undefined),
      dosageInstruction: dosageOf(node, context),
    } satisfies MedicationRequest);
  }
};

const immunization: Converter = (node, context) => {
  if (node.name !== 'substanceAdministration' || node.attributes.moodCode !== 'EVN') return;
  const { start } = timeOf(node, context);
  context.emit(node, {
    resourceType: 'Immunization',
    identifier: identifiers(node),
    status:
      statusOf(node) === 'nullified'
        ? 'entered-in-error'
        : isNegated(node) || ['aborted', 'cancelled'].includes(statusOf(node))
          ? 'not-done'
          : 'completed',
    vaccineCode: productOf(node, context),
    patient: context.subject,
    ...(start ? { occurrenceDateTime: start } : { occurrenceString: 'Unknown' }),
    lotNumber: node.one('consumable/manufacturedProduct/manufacturedMaterial/lotNumberText')?.text || undefined,
  } satisfies Immunization);
};

function valueOf(node: Node | undefined, context: EntryContext): Partial<Observation> {
  const amount = quantity(node);
  if (amount) return { valueQuantity: amount };
  const [numerator, denominator] = [quantity(node?.one('numerator')), quantity(node?.one('denominator'))];
  if (numerator && denominator) return { valueRatio: { numerator, denominator } };
  const { low, high } = range(node) ?? {};
  if (low && high) return { valueRange: { low, high } };
  const open = node?.one(low ? 'low' : 'high')?.attributes.inclusive === 'false';
  if (low || high)
    return { valueQuantity: { ...(low ?? high), comparator: low ? (open ? '>' : '>=') : open ? '<' : '<=' } };
  const coded = concept(node, context.narrative);
  const text =
    [node?.attributes.value, node?.attributes.value && node.attributes.unit].filter(Boolean).join(' ') ||
    textOf(node, context.narrative);
  return coded
    ? { valueCodeableConcept: coded }
    : text
      ? { valueString: text }
      : { dataAbsentReason: hl7('data-absent-reason', 'unknown') };
}

const resultStatus = (node: Node) =>
  pick(
    {
      completed: 'final',
      active: 'registered',
      aborted: 'cancelled',
      cancelled: 'cancelled',
      nullified: 'entered-in-error',
    } as const,
    statusOf(node),
  ) ?? 'unknown';

function observations(statement: Node, category: string, context: EntryContext): Reference[] {
  return (statement.name === 'observation' ? [statement] : statement.all('component/observation')).flatMap((node) => {
    if (isNegated(statement, node)) {
      context.skip(node, 'it is negated');
      return [];
    }
    const normal = node.one('referenceRange/observationRange');
    const [low, high, text] = [
      quantity(normal?.one('value/low')),
      quantity(normal?.one('value/high')),
      textOf(normal?.one('text'), context.narrative),
    ];
    return context.emit(node, {
      resourceType: 'Observation',
      identifier: identifiers(node),
      status: resultStatus(node),
      category: [hl7('observation-category', category)],
      code: codeOf(node, 'code', context) ?? UNKNOWN,
      subject: context.subject,
      effectiveDateTime: timeOf(node, context).start ?? timeOf(statement, context).start,
      ...valueOf(node.one('value'), context),
      interpretation: some([concept(node.one('interpretationCode'), context.narrative)]),
      referenceRange: low || high || text ? [{ low, high, text }] : undefined,
    } satisfies Observation);
  });
}

const results: Converter = (node, context) => {
  const result = some(observations(node, 'laboratory', context));
  if (node.name !== 'organizer' || isNegated(node)) return;
  context.emit(node, {
    resourceType: 'DiagnosticReport',
    identifier: identifiers(node),
    status: resultStatus(node),
    category: [hl7('v2-0074', 'LAB')],
    code: codeOf(node, 'code', context) ?? UNKNOWN,
    subject: context.subject,
    effectiveDateTime:
      timeOf(node, context).start ?? period(node.one('component/observation/effectiveTime'), context.zone).start,
    result,
  } satisfies DiagnosticReport);
};

const procedure: Converter = (node, context) => {
  if (!['procedure', 'act', 'observation'].includes(node.name) || node.attributes.moodCode !== 'EVN') return;
  const { start, end } = timeOf(node, context);
  const stated = pick(
    {
      completed: 'completed',
      active: 'in-progress',
      aborted: 'stopped',
      cancelled: 'not-done',
      nullified: 'entered-in-error',
    } as const,
    statusOf(node),
  );
  context.emit(node, {
    resourceType: 'Procedure',
    identifier: identifiers(node),
    status: isNegated(node) ? 'not-done' : (stated ?? 'unknown'),
    code: codeOf(node, 'code', context),
    subject: context.subject,
    ...(end ? { performedPeriod: { start, end } } : { performedDateTime: start }),
    bodySite: some(node.all('targetSiteCode').map((site) => concept(site, context.narrative))),
  } satisfies Procedure);
};

const encounter: Converter = (node, context) => {
  if (node.name !== 'encounter' || node.attributes.moodCode !== 'EVN' || isNegated(node)) return;
  const [type, time] = [codeOf(node, 'code', context), timeOf(node, context)];
  const diagnoses = within(node, '4').filter((one) => !isNegated(one));
  context.emit(node, {
    resourceType: 'Encounter',
    identifier: identifiers(node),
    status:
      pick(
        { active: 'in-progress', aborted: 'cancelled', cancelled: 'cancelled', nullified: 'entered-in-error' } as const,
        statusOf(node),
      ) ?? 'finished',
    class: type?.coding?.find(({ system }) => system?.endsWith('v3-ActCode')) ?? {
      system: 'http://terminology.hl7.org/CodeSystem/v3-NullFlavor',
      code: 'UNK',
    },
    type: some([type]),
    subject: context.subject,
    period: time.start || time.end ? time : undefined,
    reasonCode: some(diagnoses.map((one) => codeOf(one, 'value', context))),
  } satisfies Encounter);
};

/** By the section's LOINC code, or by the end of its template id (2.16.840.1.113883.10.20.22.2.N). */
export const SECTIONS: [codes: string[], templates: string[], Converter][] = [
  [['11450-4'], ['5'], problem],
  [['48765-2'], ['6'], allergy],
  [['10160-0', '10183-2', '75311-1'], ['1', '11'], medication],
  [['11369-6'], ['2'], immunization],
  [['30954-2'], ['3'], results],
  [['8716-3'], ['4'], (node, context) => void observations(node, 'vital-signs', context)],
  [['47519-4'], ['7'], procedure],
  [['46240-8'], ['22'], encounter],
];
