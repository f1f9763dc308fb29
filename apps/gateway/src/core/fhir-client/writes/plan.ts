import { stampTenant } from '#access';
import { referenceTo } from '#fhir';
import { ApiError } from '../../../platform/errors/api-error.js';
import type { Exchange } from '../exchange.js';
import { notFound } from '../reads/read.js';
import { mapEntries } from './labelled.js';
import type { LinkResolver } from './links.js';
import type { ResolvedWrite } from './resolve.js';
import { createStep, stepOn } from './target.js';
import type { Step } from './write.js';

async function planStep(exchange: Exchange, resolved: ResolvedWrite, resolver: LinkResolver): Promise<Step> {
  const { write, body, condition, match, id } = resolved;
  const { kind, type } = write.interaction;
  const keyOfEarlierEntry = condition && resolver.knows(condition);
  if (keyOfEarlierEntry && kind !== 'create') throw new ApiError(400, 'An earlier entry has the same condition.');

  if (id !== undefined) {
    const step = await stepOn(exchange, write, id, body);
    // With no match, a conditional update is a create. The body's id may be another system's, and someone else's here.
    if (condition && !match && step.stored)
      throw new ApiError(409, `The body's id is that of a ${type} which does not match the condition.`);
    return step;
  }
  // A conditional create of something that exists, or that an earlier entry makes.
  if (match) return { write, method: 'none', key: referenceTo(match), stored: match, links: [] };
  if (keyOfEarlierEntry) return { write, method: 'none', key: keyOfEarlierEntry, links: [] };
  if (body) return createStep(write, body);
  if (kind === 'patch') throw notFound(type);
  // A conditional delete that matches nothing.
  return { write, method: 'none', key: '', links: [] };
}

/** Gives the step for each write, and makes its new version known to the links and the checks of the others. */
export function planSteps(
  exchange: Exchange,
  writes: readonly ResolvedWrite[],
  resolver: LinkResolver,
): Promise<Step[]> {
  const changed = new Set<string>();
  return mapEntries(writes, async (resolved) => {
    const step = await planStep(exchange, resolved, resolver);
    if (step.method !== 'none') {
      if (changed.has(step.key)) throw new ApiError(400, 'An earlier entry changes the same resource.');
      changed.add(step.key);
    }
    if (step.key && step.write.interaction.kind !== 'delete') {
      resolver.addEntry(step);
      if (resolved.condition) resolver.addCondition(resolved.condition, step.key);
    }
    if (step.resource) {
      stampTenant(step.resource, exchange.options.tenant);
      exchange.judge.pending.set(step.key, step.resource);
    }
    return step;
  });
}
