import { BUILT_IN } from '../built-ins.js';
import { type Json, object, objects, omit, pick, text } from '../json.js';
import { find, given, idOf, type Item, keyOf, type Kind, type Target } from './kind.js';

const isBuiltIn = (flow: Json) => flow.builtIn === true || BUILT_IN.flow.includes(text(flow.alias));
const FIXED = 'Keycloak does not let a built-in flow be restructured';

export const flows: Kind = {
  label: 'flow',
  list(realm) {
    const callers = new Map(flowSteps.list(realm).map((step) => [step.source.flowAlias, keyOf(flowSteps, step.name)]));
    return objects(realm.authenticationFlows).map((flow) => ({
      name: text(flow.alias),
      fields: omit(flow, 'authenticationExecutions', 'builtIn'),
      source: flow,
      parent: callers.get(flow.alias),
      permanent: isBuiltIn(flow),
    }));
  },
  create: ({ fields, parent }, { api }) =>
    api.call('POST', ['authentication', 'flows'], {
      providerId: 'basic-flow',
      topLevel: !parent,
      ...fields,
      builtIn: false,
    }),
  update: ({ fields }, current, { api }) => api.merge(['authentication', 'flows', idOf(current)], fields),
  remove: (current, { api }) => api.call('DELETE', ['authentication', 'flows', idOf(current)]),
  obstacle: (item, current) => ((current ?? item).permanent ? FIXED : undefined),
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
      source: { ...step, id: flow.id, flow: flow.alias, builtIn: isBuiltIn(flow), occurrence },
      parent: keyOf(flows, text(flow.alias)),
    };
  });
}

const executionsRoute = (step: Item) => ['authentication', 'flows', text(step.source.flow), 'executions'];

async function executionOf(step: Item, { api }: Target): Promise<Json> {
  const { flowAlias, authenticator, occurrence } = step.source;
  const executions = objects(await api.call('GET', executionsRoute(step))).filter(
    (it) => it.level === 0 && (flowAlias ? it.flowId && it.displayName === flowAlias : it.providerId === authenticator),
  );
  return object(executions[Number(occurrence)]);
}

async function configure(execution: Json, config: unknown, { api }: Target): Promise<void> {
  if (!config) return;
  const configId = text(execution.authenticationConfig);
  if (configId) await api.merge(['authentication', 'config', configId], object(config));
  else await api.call('POST', ['authentication', 'executions', text(execution.id), 'config'], config);
}

export const flowSteps: Kind = {
  label: 'flow step',
  list: (realm) =>
    objects(realm.authenticationFlows).flatMap((flow) => stepsOf(flow, objects(realm.authenticatorConfig))),
  async create(step, target) {
    const { flow, flowAlias, authenticator } = step.source;
    const route = ['authentication', 'executions'];
    await target.api.call('POST', route, {
      requirement: 'DISABLED',
      ...omit(step.fields, 'authenticatorConfig'),
      authenticator,
      parentFlow: idOf(find(flows, flow, target.live)),
      ...(flowAlias !== undefined && { authenticatorFlow: true, flowId: idOf(find(flows, flowAlias, target.live)) }),
    });
    await configure(await executionOf(step, target), step.fields.authenticatorConfig, target);
  },
  async update(step, _current, target) {
    const execution = await executionOf(step, target);
    await configure(execution, step.fields.authenticatorConfig, target);
    await target.api.call('PUT', executionsRoute(step), { ...execution, ...omit(step.fields, 'authenticatorConfig') });
  },
  async remove(step, target) {
    await target.api.call('DELETE', ['authentication', 'executions', text((await executionOf(step, target)).id)]);
  },
  obstacle(step, current, live) {
    const flow = objects(live.authenticationFlows).find(({ alias }) => alias === step.source.flow);
    return !current && (flow ? isBuiltIn(flow) : step.source.builtIn) ? FIXED : undefined;
  },
};

const actionRoute = (item: Item) => ['authentication', 'required-actions', item.name];

export const requiredActions: Kind = {
  label: 'required action',
  list: (realm) =>
    objects(realm.requiredActions).map((action) => ({
      name: text(action.alias),
      fields: action,
      source: action,
      permanent: true,
    })),
  async create(item, { api }) {
    const { providerId = item.name, name = item.name } = item.fields;
    await api.call('POST', ['authentication', 'register-required-action'], { providerId, name });
    await api.merge(actionRoute(item), item.fields);
  },
  update: (item, _current, { api }) => api.merge(actionRoute(item), item.fields),
};
