import { decideLink, mayLinkToOwnUpload, type Denied } from '#access';
import {
  checkShape,
  isResourceType,
  parseReference,
  parseRelativeUrl,
  referenceTo,
  stripBase,
  type Link,
  type LocalReference,
  type Resource,
} from '#fhir';
import { ApiError } from '../../../platform/errors/api-error.js';
import type { Exchange } from '../exchange.js';
import { resolveCondition, toCondition, type Condition } from './conditions.js';
import { patientsOfWrite } from './target.js';
import type { Step } from './write.js';

export interface LocalLink {
  readonly link: Link;
  readonly target: LocalReference;
}

/** Within the resource, or on another server. Nothing here can be followed to a stored resource. */
const ELSEWHERE = /^(#[\w.-]*|urn:[\w:.-]+|https?:\/\/[^\s/]\S*)$/;
/** HAPI drops the base of an absolute reference that has a query, and runs the search over all that it holds. */
const isForeignReference = (value: string) => ELSEWHERE.test(value) && !value.includes('?');

/** Gives every link of a set of writes its final, relative form, so that what is checked is what is sent. */
export class LinkResolver {
  /** From a `fullUrl`, or from a condition's key, to `Type/id`. */
  private readonly aliases = new Map<string, string>();
  private readonly bases: string[];

  constructor(private readonly exchange: Exchange) {
    this.bases = [...exchange.options.bases, exchange.upstream.baseUrl];
  }

  addCondition({ key }: Condition, target: string): void {
    this.aliases.set(key, target);
  }

  knows({ key }: Condition): string | undefined {
    return this.aliases.get(key);
  }

  addEntry({ write: { fullUrl, interaction }, key }: Step): void {
    if (fullUrl === undefined) return;
    if (this.aliases.has(fullUrl)) throw new ApiError(400, 'Its fullUrl is that of an earlier entry.');
    this.aliases.set(fullUrl, key);
    // R4 Bundle, 2.36.4.1: a relative reference means the entry whose RESTful fullUrl ends in it.
    const relative = parseReference(fullUrl.split('/').slice(-2).join('/'));
    if (relative?.type === interaction.type) this.aliases.set(relative.key, key);
  }

  async resolve({ links, write }: Step): Promise<LocalLink[]> {
    const local: LocalLink[] = [];
    for (const link of links) {
      if (link.canonical && this.isName(link.value)) continue;
      const given = stripBase(link.value, this.bases);
      const [, type = '', criteria] = /^([A-Za-z]+)(\?.*)$/s.exec(given) ?? [];
      const conditional = link.kind === 'reference' && criteria !== undefined && isResourceType(type);
      const value = conditional ? await this.search(link, type, criteria) : (this.aliases.get(link.value) ?? given);
      const target = parseReference(link.kind === 'url' ? value.replace(/\|.*/, '') : value);
      if (target) {
        link.set(value);
        local.push({ link, target });
      } else if (link.kind === 'reference' && write.label && value.startsWith('urn:uuid:')) {
        throw new ApiError(400, `${link.path} refers to a urn:uuid that is no entry's fullUrl.`);
      } else if (link.kind === 'reference' ? !isForeignReference(value) : looksLocal(value)) {
        throw new ApiError(
          400,
          `${link.path} must be Type/id, Type?search, #id, a URN or an absolute URL with no query.`,
        );
      }
    }
    return local;
  }

  /** An absolute canonical is a name, whatever base it is under, and R4 has a transaction leave it as it is. */
  private isName(canonical: string): boolean {
    const { baseUrl } = this.exchange.upstream;
    return canonical.startsWith('http') && ELSEWHERE.test(canonical) && !canonical.startsWith(`${baseUrl}/`);
  }

  private async search(link: Link, type: string, criteria: string): Promise<string> {
    const condition = toCondition(type, parseRelativeUrl(criteria).query);
    const known = this.knows(condition);
    if (known) return known;
    const match = await resolveCondition(this.exchange, condition);
    if (!match)
      throw new ApiError(400, `No ${type} matches the conditional reference at ${link.path}.`, { issue: 'not-found' });
    this.addCondition(condition, referenceTo(match));
    return referenceTo(match);
  }
}

/** A URL that a lenient server might still read as `Type/id` or `Type?search`. */
const looksLocal = (url: string) =>
  !ELSEWHERE.test(url) && !url.startsWith('data:') && url.split(/[/?]/).slice(0, -1).some(isResourceType);

function linksOf(stored: Resource | undefined): readonly Link[] {
  try {
    return stored ? checkShape(stored).links : [];
  } catch {
    // It was stored without the gateway, so nothing in it has been checked.
    return [];
  }
}

/** The links that a write adds. Those that the stored version already has were checked when they were made. */
export function newLinks({ judge }: Exchange, { stored }: Step, links: readonly LocalLink[]): LocalLink[] {
  const existing = new Set(linksOf(stored).map(({ value }) => parseReference(value)?.key));
  return links.filter(({ target }) => !existing.has(target.key) && !judge.pending.has(target.key));
}

/** A target that the caller may not link to fails exactly as an absent one. */
export async function checkLink(exchange: Exchange, step: Step, { link, target }: LocalLink): Promise<void> {
  const { judge, rights, stored } = exchange;
  const { state, resource } = await stored.get(target.key);
  if (state !== 'present') throw missingTarget(link, target);
  const bound = patientsOfWrite(exchange, step.write);
  const isFile = target.type === 'Binary' && judge.inTenant(resource);
  if (isFile && mayLinkToOwnUpload(await judge.factsOf(resource), bound)) return;
  const byRole = await judge.verdict(['r'], resource, rights.withoutScopes());
  const decision = decideLink(target.type, byRole, bound);
  if (!decision.allowed) throw missingTarget(link, target, decision);
}

export const missingTarget = (link: Pick<Link, 'path'>, target: LocalReference, decision?: Denied) =>
  new ApiError(400, `${link.path} refers to ${target.key}, which does not exist.`, { issue: 'not-found', decision });
