import {
  classOf,
  comparisonsOf,
  isChartType,
  namesCharts,
  searchParameter,
  searchParametersOf,
  SERVED_TYPES,
  type Hop,
  type Search,
} from '#fhir';
import { patientsOf } from './constraint.js';
import { deny, type Denied } from './decision.js';
import type { Rights } from './rights.js';

// A search can get at a type in four ways: as the type searched, by a chain or `_has`, by `_include` and by
// `_revinclude`. The rule is the same for all: a type that may not be searched across patients is reached only from
// charts that the search names. A step through a Practitioner or a Group leaves those charts behind.

/** Whether the caller's right to a type reaches every patient, though they may not search it across patients. */
export function mustNamePatient(rights: Rights, type: string): boolean {
  if (classOf(type).kind !== 'patient' || rights.searchesAcrossPatients(type)) return false;
  return (['r', 's'] as const).some((action) => {
    const decision = rights.decideType(action, type);
    return decision.allowed && patientsOf(decision.rights) === undefined;
  });
}

export const patientNotNamed = (cause: string): Denied =>
  deny('patient-not-named', 'CanReadClinicalOverviews', `without this policy, ${cause}`);

/** The first hop that tests such a type outside the named charts. */
function strayHop(rights: Rights, hops: readonly Hop[], inNamedCharts: boolean): Hop | undefined {
  for (const hop of hops) {
    if (!inNamedCharts && mustNamePatient(rights, hop.to)) return hop;
    const stray = strayHop(rights, hop.next, inNamedCharts && isChartType(hop.to));
    if (stray) return stray;
  }
  return undefined;
}

/** The types that the reference parameters of a type can point at. `*` stands for all of its parameters. */
function targetsOf(type: string, code: string): string[] {
  const parameters = code === '*' ? [...searchParametersOf(type).values()] : [searchParameter(type, code)];
  return parameters.flatMap((parameter) =>
    parameter?.type === 'reference' ? (parameter.targets ?? SERVED_TYPES) : [],
  );
}

/** The types that one include can add to resources of the type `from`. */
function includedTypes([name, value]: readonly [string, string], from: string): string[] {
  const [source = '', code = '*', target] = value.split(':');
  if (name.startsWith('_include')) {
    if (source !== '*' && source !== from) return [];
    return target === undefined ? targetsOf(from, code) : [target];
  }
  if (target !== undefined && target !== from) return [];
  return (source === '*' ? SERVED_TYPES : [source]).filter((type) => targetsOf(type, code).includes(from));
}

/** The first include that brings in such a type from outside the named charts, and that type. */
function strayInclude(rights: Rights, { type, includes }: Search, inNamedCharts: boolean) {
  const iterated = includes.filter(([name]) => name.endsWith(':iterate'));
  const queue = [{ from: type, named: inNamedCharts, active: includes }];
  const seen = new Set<string>();
  for (const { from, named, active } of queue) {
    for (const include of active) {
      for (const to of includedTypes(include, from)) {
        if (!named && mustNamePatient(rights, to)) return { name: include.join('='), to };
        const step = { from: to, named: named && isChartType(to), active: iterated };
        const key = `${to} ${String(step.named)}`;
        if (!seen.has(key)) queue.push(step);
        seen.add(key);
      }
    }
  }
  return undefined;
}

/** @param isBound The caller's right to the type searched is for some patients only, which names them. */
export function refuseUnnamedPatient(rights: Rights, search: Search, isBound: boolean): Denied | undefined {
  const { type, hops } = search;
  const isRestricted = !isBound && mustNamePatient(rights, type);
  if (rights.searchesAcrossPatients('*') || (!isRestricted && hops.length === 0 && search.includes.length === 0))
    return undefined;

  const comparisons = Map.groupBy(comparisonsOf(search), ({ name }) => name);
  const isNamed = [...comparisons.values()].flat().some((one) => one.chain === '' && namesCharts(one));
  if (isRestricted && !isNamed) return patientNotNamed(`a search of ${type} must name a patient.`);

  const inNamedCharts = (isBound || isNamed) && isChartType(type);
  // `Practitioner?_has:Encounter:practitioner:patient=1` names its patient at the end of the hop.
  const namesOwnPatient = ({ name, next }: Hop) => next.length === 0 && comparisons.get(name)?.every(namesCharts);
  const unnamedHops = hops.filter((hop) => !namesOwnPatient(hop));
  const stray = strayHop(rights, unnamedHops, inNamedCharts) ?? strayInclude(rights, search, inNamedCharts);
  return stray && patientNotNamed(`${stray.name} may reach ${stray.to} only in the charts that the search names.`);
}
