import { checkContent, parseUntrusted } from '#fhir';
import { settingGroups } from '#gateway/settings.js';
import { validate } from '../../libs/migration/src/validation.js';
import { EXAMPLES, readExample } from './examples.js';

const MAX_DEPTH = Number(settingGroups.fhir.maxDepth.fallback);

const BASELESS = ['codesystem-extensions-CodeSystem', 'valueset-extensions-ValueSet'].flatMap((group) =>
  ['author', 'effective', 'end', 'keyword', 'workflow'].map((name) => `SearchParameter-${group}-${name}.json`),
);

/** The examples that break a rule of R4 themselves, each with the faults that must be found. */
const FAULTY = {
  // Four codes are badly encoded, and end in a no-break space. A code has no white space at either end.
  'CodeSystem-v2-0550.json': ['CodeSystem.concept.code must not begin or end with white space'],
  // It holds that code system.
  'Bundle-v2-valuesets.json': ['Bundle.entry.resource.concept.code must not begin or end with white space'],
  // Its id has 67 characters, and an id has at most 64.
  'SearchParameter-questionnaireresponse-extensions-QuestionnaireResponse-item-subject.json': [
    'SearchParameter.id is not a valid id',
  ],
  // The rest lack a required element. Their shape is sound, so it is an import that refuses them.
  'Questionnaire-qs1.json': [
    'Questionnaire.item.item.item.item.linkId is required',
    'Questionnaire.item.item.item.linkId is required',
    'Questionnaire.item.item.linkId is required',
  ],
  'ImplementationGuide-fhir.json': ['ImplementationGuide.name is required', 'ImplementationGuide.status is required'],
  'ig-r4.json': ['ImplementationGuide.name is required', 'ImplementationGuide.status is required'],
  ...Object.fromEntries(BASELESS.map((name) => [name, ['SearchParameter.base is required']])),
};

/** What the gateway's shape check finds wrong with a body, or else what an import's further checks do. */
function faultsOf(text: string): string[] {
  const body = parseUntrusted(text, MAX_DEPTH);
  const { errors } = validate(body);
  // An import takes no resource of some types, whatever it holds.
  const faults = errors[0]?.endsWith('resources cannot be written') ? checkContent(body) : errors;
  const withoutIndexes = faults.flatMap((fault) => fault.replaceAll(/\[\d+]/g, '').split('; '));
  return [...new Set(withoutIndexes)].sort();
}

test("of HL7's R4 examples, only the faulty ones are refused", () => {
  expect(EXAMPLES).toHaveLength(5306);
  const refused = {};
  for (const name of EXAMPLES) {
    const faults = faultsOf(readExample(name));
    if (faults.length > 0) refused[name] = faults;
  }
  expect(refused).toEqual(FAULTY);
});
