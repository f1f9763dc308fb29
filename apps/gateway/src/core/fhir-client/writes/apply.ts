import type { WriteExchange } from '../exchange.js';
import type { FhirResponse } from '../messages.js';
import { checkSteps } from './check.js';
import { commitSteps } from './commit.js';
import { LinkResolver } from './links.js';
import { planSteps } from './plan.js';
import { parseWrites, resolveWrites } from './resolve.js';
import type { Write } from './write.js';

/**
 * Makes some writes, all or none, each of which has passed `decideRequest`. Locks keep what has been checked from
 * changing, on any replica, until the write has been sent.
 */
export async function applyWrites(exchange: WriteExchange, writes: readonly Write[]): Promise<FhirResponse[]> {
  const { caller, locks, request, stored } = exchange;
  const goesAtCallersPace = request.upload !== undefined;

  // 1. Read each body and each condition.
  const parsed = await parseWrites(exchange, writes);
  const conditions = parsed.flatMap(({ condition }) =>
    condition ? [`${caller.principal.tenant}?${condition.key}`] : [],
  );

  async function withConditionsLocked() {
    // 2. Find the resource that each write acts on.
    const resolved = await resolveWrites(exchange, parsed);
    const targets = resolved.flatMap(({ write, id }) => (id === undefined ? [] : [`${write.interaction.type}/${id}`]));

    async function withTargetsLocked() {
      stored.forget();
      stored.assumeAbsent(request.freshIds ?? []);
      await stored.prefetch(targets);
      const resolver = new LinkResolver(exchange);
      // 3. Judge the stored versions, and work out what to send.
      const steps = await planSteps(exchange, resolved, resolver);
      // 4. Judge the new versions, their links and their files.
      const checked = await checkSteps(exchange, steps, resolver);
      // 5. Record the write as pending, send it, and judge what comes back.
      return commitSteps(exchange, steps, checked);
    }
    return locks.exclusive(targets, withTargetsLocked, goesAtCallersPace);
  }
  return locks.exclusive(conditions, withConditionsLocked, goesAtCallersPace);
}
