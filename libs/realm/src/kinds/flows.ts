import { Refusal } from '../admin-api.js';
import { BUILT_IN } from '../built-ins.js';
import { isFullExport } from '../full-export.js';
import { isTrue, type Json, object, objects, omit, pick, text } from '../json.js';
import { find, given, idOf, type Item, itemsOf, keyOf, type Kind, type Target } from './kind.js';

export const isBuiltIn = (flow: Json) => isTrue(flow.builtIn) || BUILT_IN.flow.includes(text(flow.alias));
const flowRoute = (flow: Item) => ['authentication', 'flows', idOf(flow)];

/** An import takes any alias. The admin API has `ReservedCharValidator`. */
function aliasObstacle(alias: unknown): string | undefined {
  const [reserved] = /[:/?#@!$&()*+,;=[\]\\]/.exec(text(alias)) ?? [];
  return reserved && `only the import of a new realm takes an alias with "${reserved}" in it`;
}

export const flows: Kind = {
  label: 'flow',
  section: 'authenticationFlows',
  list(realm) {
    const callers = Map.groupBy(flowSteps.list(realm), (step) => step.source.flowAlias);
    return objects(realm.authenticationFlows).map((flow) => {
      const [parent, ...otherParents] = (callers.get(flow.alias) ?? []).map((step) => keyOf(flowSteps, step.name));
      const fields = omit(flow, 'authenticationExecutions');
      return { name: text(flow.alias), fields, source: flow, parent, otherParents, permanent: isBuiltIn(flow) };
    });
  },
  create: ({ fields, parent }, { api }) =>
    api.call('POST', ['authentication', 'flows'], { providerId: 'basic-flow', topLevel: !parent, ...fields }),
  update: ({ fields }, current, { api }) => api.merge(flowRoute(current), fields),
  remove: (current, { api }) => api.call('DELETE', flowRoute(current)),
  obstacle: ({ name }) => aliasObstacle(name),
};

function stepsOf(flow: Json, configs: Json[]): Item[] {
  const seen: string[] = [];
  return objects(flow.authenticationExecutions).map((step, index) => {
    const runs = text(step.flowAlias ?? step.authenticator);
    const occurrence = seen.filter((earlier) => earlier === runs).length;
    seen.push(runs);
    const config = configs.find(({ alias }) => alias === step.authenticatorConfig);
    return {
      name: `${text(flow.alias)}/${runs}${occurrence > 0 ? `#${occurrence + 1}` : ''}`,
      fields: {
        ...(!isBuiltIn(flow) && { priority: (index + 1) * 10 }),
        ...pick(step, 'requirement', 'priority'),
        ...given('authenticatorConfig', config && omit(config, 'id')),
      },
      // An export gives a step no id of its own.
      source: { ...step, id: flow.id, flow: flow.alias, occurrence },
      parent: keyOf(flows, text(flow.alias)),
    };
  });
}

const executionsRoute = (step: Item) => ['authentication', 'flows', text(step.source.flow), 'executions'];

async function executionOf(step: Item, { api }: Target): Promise<Json> {
  const { flowAlias, authenticator, occurrence } = step.source;
  const executions = (await api.list(executionsRoute(step))).filter(
    (it) => it.level === 0 && (flowAlias ? it.flowId && it.displayName === flowAlias : it.providerId === authenticator),
  );
  const execution = executions[Number(occurrence)];
  if (!execution) throw new Refusal(404, 'It does not exist');
  return execution;
}

async function configure(execution: Json, config: unknown, { api }: Target): Promise<void> {
  if (!config) return;
  const configId = text(execution.authenticationConfig);
  if (configId) await api.merge(['authentication', 'config', configId], object(config));
  else await api.call('POST', ['authentication', 'executions', text(execution.id), 'config'], config);
}

/** Keycloak adds and removes steps only in a flow that is not marked as built in, so the mark is off meanwhile. */
async function restructure(step: Item, { api, live }: Target, change: () => Promise<unknown>): Promise<void> {
  const flow = find(flows, step.source.flow, live);
  if (flow.source.builtIn) await api.merge(flowRoute(flow), { builtIn: false });
  try {
    await change();
  } finally {
    if (flow.source.builtIn) await api.merge(flowRoute(flow), { builtIn: true });
  }
}

/** Steps may share a config, so one that is there already is used. */
async function provideConfig(config: Json, { api }: Target): Promise<void> {
  await api.call('POST', ['authentication', 'config'], config).catch((error: unknown) => {
    if (!(error instanceof Refusal && error.status === 409)) throw error;
  });
}

const removeStep = (step: Item, target: Target) =>
  restructure(step, target, async () =>
    target.api.call('DELETE', ['authentication', 'executions', text((await executionOf(step, target)).id)]),
  );

/** The live steps that the files leave out of a flow whose steps they list. */
function unlistedSteps(desired: Json, live: Json): { step: Item; flow: Item }[] {
  return [...itemsOf(flowSteps, live).values()].flatMap((step) => {
    const flow = itemsOf(flows, desired).get(text(step.source.flow));
    const isUnlisted = flow?.source.authenticationExecutions && !itemsOf(flowSteps, desired).has(step.name);
    return isUnlisted ? [{ step, flow }] : [];
  });
}

/** An export has the whole of each built-in flow, as its version made it. Two versions' steps must not add up. */
const isListedWhole = (flow: Item, desired: Json) => isFullExport(desired) && isTrue(flow.source.builtIn);

/** The aliases of the subflow that a step runs, and of all subflows inside that. */
function subflowsOf(step: Item, live: Json): string[] {
  const aliasesIn = (steps: Json[]) => steps.map(({ flowAlias }) => text(flowAlias)).filter(Boolean);
  const found = new Set(aliasesIn([step.source]));
  for (const alias of found) {
    const steps = objects(itemsOf(flows, live).get(alias)?.source.authenticationExecutions);
    for (const inner of aliasesIn(steps)) found.add(inner);
  }
  return [...found];
}

/** The unlisted steps that would take with them a subflow which the files run from elsewhere. */
function movedSteps(desired: Json, live: Json): Item[] {
  const isStillRun = (alias: unknown) => !!itemsOf(flows, desired).get(text(alias))?.parent;
  return unlistedSteps(desired, live)
    .filter(({ step, flow }) =>
      isListedWhole(flow, desired) ? subflowsOf(step, live).some(isStillRun) : isStillRun(step.source.flowAlias),
    )
    .map(({ step }) => step);
}

export const flowSteps: Kind = {
  label: 'flow step',
  section: 'authenticationFlows',
  list: (realm) =>
    objects(realm.authenticationFlows).flatMap((flow) => stepsOf(flow, objects(realm.authenticatorConfig))),
  async create(step, target) {
    const { flow, flowAlias, authenticator } = step.source;
    const config = step.fields.authenticatorConfig;
    if (config) await provideConfig(object(config), target);
    await restructure(step, target, () =>
      target.api.call('POST', ['authentication', 'executions'], {
        requirement: 'DISABLED',
        ...step.fields,
        authenticator,
        authenticatorConfig: object(config).alias,
        parentFlow: idOf(find(flows, flow, target.live)),
        ...(flowAlias !== undefined && { authenticatorFlow: true, flowId: idOf(find(flows, flowAlias, target.live)) }),
      }),
    );
    if (config) await configure(await executionOf(step, target), config, target);
  },
  async update(step, _current, target) {
    const execution = await executionOf(step, target);
    await configure(execution, step.fields.authenticatorConfig, target);
    await target.api.call('PUT', executionsRoute(step), { ...execution, ...omit(step.fields, 'authenticatorConfig') });
  },
  remove: removeStep,
  surplus(desired, live) {
    const moved = movedSteps(desired, live);
    return unlistedSteps(desired, live)
      .filter(({ step, flow }) => isListedWhole(flow, desired) && !moved.includes(step))
      .map(({ step }) => step)
      .reverse();
  },
  obstacle: (step, current, live) =>
    itemsOf(flows, live).has(text(step.source.flow)) || current ? undefined : aliasObstacle(step.source.flow),
};

/** Keycloak removes a subflow with the step that runs it. So one that moves goes first, and is then built anew. */
export const movedSubflows: Kind = {
  label: flowSteps.label,
  list: () => [],
  update: () => Promise.resolve(),
  remove: removeStep,
  surplus(desired, live) {
    const moved = movedSteps(desired, live);
    const goingWithThem = moved.flatMap((step) => subflowsOf(step, live));
    return moved.filter((step) => !goingWithThem.includes(text(step.source.flow)));
  },
};
