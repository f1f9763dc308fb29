import { SERVED_TYPES } from '#fhir';
import { withinCeiling } from './ceiling.js';
import type { UsableActions } from './grant.js';
import { formatActions, toPart } from './scope-parts.js';
import { formatScope, parseScope, type Scope } from './scope.js';

const CORE = 'http://terminology.hl7.org/CodeSystem';
const US_CORE = 'http://hl7.org/fhir/us/core/CodeSystem';
const under = (system: string, ...codes: string[]) => codes.map((code) => `${system}|${code}`);

/** The categories by which a user may narrow a type, as `system|code`. */
export const CONSENT_CATEGORIES: Readonly<Record<string, readonly string[] | undefined>> = {
  Condition: [
    ...under(`${CORE}/condition-category`, 'problem-list-item', 'encounter-diagnosis'),
    ...under(`${US_CORE}/condition-category`, 'health-concern'),
  ],
  Observation: [
    ...under(`${CORE}/observation-category`, 'vital-signs', 'laboratory', 'social-history', 'survey'),
    ...under(`${CORE}/observation-category`, 'procedure', 'exam', 'imaging'),
    ...under(`${US_CORE}/us-core-category`, 'sdoh'),
    ...under(`${US_CORE}/us-core-observation-category`, 'clinical-test'),
  ],
};

/** One thing that a user can tick. */
export interface ConsentItem {
  /** A type, a type with its filter, or `*` for the types that are not listed one by one. */
  readonly key: string;
  readonly scopes: readonly Scope[];
  readonly categories: readonly { readonly key: string; readonly value: string }[];
}

type Part = Scope & { readonly text: string; readonly listed: boolean };

/** The scopes on offer, laid out as choices, and what is left of them once the user has chosen. */
export class Consent {
  readonly items: readonly ConsentItem[];
  private readonly parts: Map<string, Part[]>;

  /**
   * @param usable From `usableActions`: a wildcard is laid out as the types that the user can reach.
   * @param listed The types that a wildcard shows one by one.
   */
  constructor(
    private readonly offered: readonly string[],
    usable: UsableActions,
    listed: readonly string[],
  ) {
    const parts = offered.flatMap((text): Part[] => {
      const scope = parseScope(text);
      if (scope?.type !== '*') return scope ? [{ ...scope, text, listed: true }] : [];
      return SERVED_TYPES.flatMap((type) => {
        const spelled = formatScope({ ...scope, type, actions: formatActions(usable(toPart(scope), type)) }, text);
        const part = parseScope(spelled);
        return part ? [{ ...part, text: spelled, listed: listed.includes(type) }] : [];
      });
    });
    const typesWhere = (test: (part: Part) => boolean) => new Set(parts.filter(test).map(({ type }) => type));
    const [shown, whole] = [typesWhere((part) => part.listed), typesWhere(({ query }) => query.length === 0)];
    // Scopes add up, so a filtered one cannot be a choice apart from an unfiltered one of its type.
    this.parts = Map.groupBy(parts, ({ type, query }) => {
      if (!shown.has(type)) return '*';
      return whole.has(type) ? type : `${type}?${query.map((pair) => pair.join('=')).join('&')}`;
    });
    this.items = [...this.parts].map(([key, scopes]) => ({
      key,
      scopes,
      categories: (CONSENT_CATEGORIES[key] ?? []).map((value) => ({ key: `${key}?category=${value}`, value })),
    }));
  }

  /** The offer, less the items and categories whose keys are not ticked. */
  keep(ticked: readonly string[]): string[] {
    const isTicked = ({ key }: { key: string }) => ticked.includes(key);
    if (this.items.every((item) => isTicked(item) && item.categories.every(isTicked))) return [...this.offered];

    const kept = this.items.filter(isTicked).flatMap(({ key, categories }) =>
      (this.parts.get(key) ?? []).flatMap(({ text, level }) => {
        if (categories.every(isTicked)) return [text];
        const ceiling = categories.filter(isTicked).map(({ value }) => `${level}/${key}.cruds?category=${value}`);
        return withinCeiling([text], ceiling);
      }),
    );
    return [...new Set([...this.offered.filter((text) => !parseScope(text)), ...kept])];
  }
}
