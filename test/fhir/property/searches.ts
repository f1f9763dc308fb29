import fc from 'fast-check';
import { nextOf } from '../../support/index.js';
import { maybe } from './callers.js';
import { boundTo, mustNamePatient, readsWhole, typeIsOpen, TYPES } from './oracle.js';
import { CATEGORIES, CODES } from './world.js';

/** The reference parameters that the world uses: of a type, to the types at the other end. */
const LINKS = [
  ['Observation', 'patient', 'Patient'],
  ['Observation', 'performer', 'Patient'],
  ['Observation', 'performer', 'Practitioner'],
  ['Observation', 'encounter', 'Encounter'],
  ['Condition', 'patient', 'Patient'],
  ['Condition', 'asserter', 'Practitioner'],
  ['Encounter', 'patient', 'Patient'],
  ['DocumentReference', 'patient', 'Patient'],
  ['Appointment', 'reason-reference', 'Condition'],
];

/** What a chain can test at its far end. */
const TESTS = {
  Patient: (n) => ({ text: `identifier=urn:mrn|${n % 3}`, passes: ({ mrn }) => mrn === n % 3, mrn: n % 3 }),
  Observation: (n) => ({
    text: `category=${CATEGORIES[n % 3]}`,
    passes: (fact) => fact.category === CATEGORIES[n % 3],
  }),
  Condition: (n) => ({ text: `code=${CODES[n % 2]}`, passes: ({ code }) => code === CODES[n % 2] }),
  Encounter: (n) => ({ text: `class=${CODES[n % 2]}`, passes: ({ code }) => code === CODES[n % 2] }),
};

/** Each way to go from a type along a link, or back along one. */
const stepsFrom = (type) =>
  LINKS.flatMap(([source, parameter, target]) => [
    ...(source === type ? [{ source, parameter, target, to: target, reverse: false }] : []),
    ...(target === type ? [{ source, parameter, target, to: source, reverse: true }] : []),
  ]);

function leads({ parameter, to, reverse }, from, other) {
  const [source, target] = reverse ? [other, from] : [from, other];
  return other.type === to && source.links[parameter]?.includes(target);
}

export const searchesOf = ({ patientIds }) =>
  fc.record({
    type: fc.constantFrom(
      ...['Observation', 'Observation', 'Patient', 'Patient', 'Condition', 'Practitioner', 'Appointment'],
      ...TYPES.filter((type) => type !== 'Binary'),
    ),
    patients: maybe(fc.subarray(patientIds, { minLength: 1 })),
    category: maybe(fc.constantFrom(...CATEGORIES)),
    include: maybe(fc.nat(1000)),
    chain: maybe(fc.nat(1000)),
    value: fc.nat(5),
    count: fc.constantFrom(1, 2, 5, 50, 50),
    countOnly: fc.integer({ min: 0, max: 5 }).map((n) => n === 0),
  });

/** The search as a URL, what it should find for someone who may see everything, and who may make it. */
export function describeSearch({ facts }, { type, value, count, countOnly, ...asked }) {
  const pick = (steps, n) => (n === undefined ? undefined : steps[n % steps.length]);
  const patients = ['Practitioner', 'Group', 'Binary'].includes(type) ? undefined : asked.patients;
  const category = type === 'Observation' ? asked.category : undefined;
  const include = pick(stepsFrom(type), asked.include);
  const chain = pick(
    stepsFrom(type).filter(({ to }) => to in TESTS),
    asked.chain,
  );
  const farEnd = chain && TESTS[chain.to](value);
  const parameters = [
    patients && `${type === 'Patient' ? '_id' : 'patient'}=${patients}`,
    category && `category=${category}`,
    chain && (chain.reverse ? `_has:${chain.to}:${chain.parameter}:` : `${chain.parameter}:${chain.to}.`) + farEnd.text,
    include &&
      `${include.reverse ? '_revinclude' : '_include'}=${include.source}:${include.parameter}:${include.target}`,
    countOnly ? '_summary=count' : `_count=${count}&_total=accurate`,
  ];

  function isRefused(caller) {
    if (!typeIsOpen(caller, 's', type)) return true;
    const bound = boundTo(caller, 's', type);
    if (chain && !readsWhole(caller, chain.to, chain.parameter === 'patient' ? bound : undefined)) return true;
    if (bound || patients) return false;
    return [type, chain?.to, include?.to].some((reached) => reached && mustNamePatient(caller, reached));
  }

  /** The patients whose charts it asks about, by id or by number. */
  const asksAbout = ({ tenant }) => [
    ...(patients ?? []),
    ...facts.flatMap((fact) =>
      fact.tenant === tenant && fact.mrn !== undefined && fact.mrn === farEnd?.mrn ? fact.owners : [],
    ),
  ];

  return {
    url: `${type}?${parameters.filter(Boolean).join('&')}`,
    chained: chain !== undefined,
    isRefused,
    asksAbout,
    matches: (fact) =>
      fact.type === type &&
      (!patients || fact.owners.some((id) => patients.includes(id))) &&
      (!category || fact.category === category) &&
      (!chain || facts.some((other) => leads(chain, fact, other) && farEnd.passes(other))),
    includes: (match, other) => include && leads(include, match, other),
  };
}

export async function readPages(client, url) {
  const pages = [await client.get(url)];
  while (pages.at(-1).status === 200 && nextOf(pages.at(-1).body))
    pages.push(await client.get(nextOf(pages.at(-1).body)));
  return pages;
}
