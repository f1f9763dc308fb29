import { RESOURCE_TYPES } from './elements.js';
import { parseReference, referencesIn, type LocalReference } from './references.js';
import { topElement, valuesAt, type Resource } from './resource.js';
import { searchParameter } from './search-parameters.js';

export type ResourceClass =
  | {
      readonly kind: 'patient';
      /** The search parameter that finds a patient's resources, and the path that it reads. */
      readonly owner?: { readonly parameter: string; readonly path: string };
      /**
       * `one`: at most one patient. `several`: each one named must be permitted. `cohort`: never shown to a caller who
       * is bound to patients. `context`: belongs to the charts that it is attached to, and to its `securityContext`.
       */
      readonly patients: 'one' | 'several' | 'cohort' | 'context';
    }
  | { readonly kind: 'directory' | 'admin' | 'refused' };

const words = (text: string) => text.trim().split(/\s+/);

function owned(types: string, patients: 'one' | 'several', parameter = 'patient'): [string, ResourceClass][] {
  return words(types).map((type) => {
    const [path, ...others] = searchParameter(type, parameter)?.paths ?? [];
    if (!path || others.length > 0) throw new Error(`${type}.${parameter} does not name one path`);
    return [type, { kind: 'patient', patients, owner: { parameter, path } }];
  });
}

const all = (types: string, resourceClass: ResourceClass): [string, ResourceClass][] =>
  words(types).map((type) => [type, resourceClass]);

/**
 * Whose each R4 type is. Both the constraint on a query and the check on a response come from here. This is narrower
 * than R4's Patient compartment, which also counts a performer or author, and wider: Task and Device are not in that.
 */
const CLASSES = new Map<string, ResourceClass>([
  ...owned('Patient', 'one', '_id'),
  ...owned(
    `AllergyIntolerance AppointmentResponse Basic BodyStructure CarePlan CareTeam ChargeItem Claim ClaimResponse
     ClinicalImpression Communication CommunicationRequest Composition Condition Consent Coverage
     CoverageEligibilityRequest CoverageEligibilityResponse DetectedIssue Device DeviceRequest DeviceUseStatement
     DiagnosticReport DocumentManifest DocumentReference Encounter EnrollmentRequest EpisodeOfCare ExplanationOfBenefit
     FamilyMemberHistory Flag Goal GuidanceResponse ImagingStudy Immunization ImmunizationEvaluation
     ImmunizationRecommendation Invoice MeasureReport Media MedicationAdministration MedicationDispense MedicationRequest
     MedicationStatement MolecularSequence NutritionOrder Observation Procedure QuestionnaireResponse RelatedPerson
     RequestGroup ResearchSubject RiskAssessment ServiceRequest Specimen SupplyDelivery Task VisionPrescription`,
    'one',
  ),
  ...owned('AdverseEvent SupplyRequest', 'one', 'subject'),
  ...owned('Account Appointment Contract Person Provenance', 'several'),
  ...owned('Schedule', 'several', 'actor'),
  ...all('Bundle Group List', { kind: 'patient', patients: 'cohort' }),
  ...all('Binary', { kind: 'patient', patients: 'context' }),
  ...all('Endpoint Location Medication Organization Practitioner PractitionerRole', { kind: 'directory' }),
  ...all(
    `ActivityDefinition AuditEvent BiologicallyDerivedProduct CatalogEntry ChargeItemDefinition CodeSystem ConceptMap
     DeviceDefinition DeviceMetric EffectEvidenceSynthesis EnrollmentResponse EventDefinition Evidence EvidenceVariable
     ExampleScenario HealthcareService InsurancePlan Library Linkage Measure MedicationKnowledge MedicinalProduct
     MedicinalProductAuthorization MedicinalProductContraindication MedicinalProductIndication MedicinalProductIngredient
     MedicinalProductInteraction MedicinalProductManufactured MedicinalProductPackaged MedicinalProductPharmaceutical
     MedicinalProductUndesirableEffect MessageHeader NamingSystem ObservationDefinition OrganizationAffiliation
     PaymentNotice PaymentReconciliation PlanDefinition Questionnaire ResearchDefinition ResearchElementDefinition
     ResearchStudy RiskEvidenceSynthesis Slot SpecimenDefinition Substance SubstanceNucleicAcid SubstancePolymer
     SubstanceProtein SubstanceReferenceInformation SubstanceSourceMaterial SubstanceSpecification TestReport TestScript
     ValueSet VerificationResult`,
    { kind: 'admin' },
  ),
  // These configure the server for every tenant, or have no REST endpoint.
  ...all(
    `CapabilityStatement CompartmentDefinition GraphDefinition ImplementationGuide MessageDefinition OperationDefinition
     OperationOutcome Parameters SearchParameter StructureDefinition StructureMap Subscription TerminologyCapabilities`,
    { kind: 'refused' },
  ),
]);

export const CLASSIFIED_TYPES: readonly string[] = [...CLASSES.keys()];

export const classOf = (type: string): ResourceClass => CLASSES.get(type) ?? { kind: 'refused' };

export const SERVED_TYPES: readonly string[] = RESOURCE_TYPES.filter((type) => classOf(type).kind !== 'refused');

/** Whether resources of a type are part of a chart. A Group, List or Bundle holds patient data, but is in no one chart. */
export function isChartType(type: string): boolean {
  const resourceClass = classOf(type);
  return resourceClass.kind === 'patient' && resourceClass.patients !== 'cohort';
}

function referencesAt(resource: Resource, path: string): LocalReference[] {
  const found: LocalReference[] = [];
  for (const element of valuesAt(resource, path)) {
    for (const text of valuesAt(element, 'reference')) {
      const reference = parseReference(text);
      if (reference) found.push(reference);
    }
  }
  return found;
}

/** The ids of the patients whose record this is, by its own content. */
export function ownersOf(resource: Resource): string[] {
  if (resource.resourceType === 'Patient') return resource.id === undefined ? [] : [resource.id];
  const resourceClass = classOf(resource.resourceType);
  if (resourceClass.kind !== 'patient' || resourceClass.patients === 'context') return [];
  const references = resourceClass.owner ? referencesAt(resource, resourceClass.owner.path) : referencesIn(resource);
  const ids = references.filter(({ type }) => type === 'Patient').map(({ id }) => id);
  return [...new Set(ids)];
}

/** The elements that {@link ownersOf} and {@link standInsOf} read in this type, or `undefined` if it takes the whole. */
export function ownerElements(type: string): string[] | undefined {
  const resourceClass = classOf(type);
  if (resourceClass.kind !== 'patient') return [];
  return resourceClass.owner && type !== 'Provenance' ? [topElement(resourceClass.owner.path)] : undefined;
}

/** The resources, as `Type/id`, from which this one takes its owners because it names no patient itself. */
export function standInsOf(resource: Resource): string[] {
  if (resource.resourceType === 'Binary') return referencesAt(resource, 'securityContext').map(({ key }) => key);
  if (resource.resourceType !== 'Provenance' || ownersOf(resource).length > 0) return [];
  return referencesAt(resource, 'target').map(({ key }) => key);
}
