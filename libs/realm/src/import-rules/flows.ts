import { isFullExport } from '../full-export.js';
import { type Json, objects } from '../json.js';
import { append, type Rule } from './rule.js';

const flowNamed = (realm: Json, alias: unknown) => objects(realm.authenticationFlows).find((it) => it.alias === alias);
const stepsIn = (flow: Json | undefined) => objects(flow?.authenticationExecutions);

/** Every step under a flow, through its subflows. */
function stepsUnder(realm: Json, flow: Json | undefined, seen = new Set<Json>()): Json[] {
  if (!flow || seen.has(flow)) return [];
  seen.add(flow);
  return stepsIn(flow).flatMap((step) => [step, ...stepsUnder(realm, flowNamed(realm, step.flowAlias), seen)]);
}

const subflow = (alias: string, steps: Json[]): Json => ({
  alias,
  providerId: 'basic-flow',
  topLevel: false,
  builtIn: true,
  authenticationExecutions: steps,
});

const ORGANIZATION = 'Organization';
const CONDITION = 'Browser - Conditional Organization';

/** The steps that the import adds to an exported browser flow. */
const browserSteps: Rule = (realm, context) => {
  const browser = flowNamed(realm, 'browser');
  if (!isFullExport(realm) || !browser?.builtIn || !browser.authenticationExecutions) return;
  const add = (step: Json) => append(browser, 'authenticationExecutions', { ...step, requirement: 'ALTERNATIVE' });
  const redirector = 'identity-provider-redirector';
  if (!stepsIn(browser).some((step) => step.authenticator === redirector))
    add({ authenticator: redirector, priority: 25 });

  const hasOrganizations = stepsUnder(realm, browser).some((step) => step.authenticator === 'organization');
  if (!context.migratesTo('26.6.1') || hasOrganizations || realm.realm === 'master') return;
  if (flowNamed(realm, ORGANIZATION)) return;
  add({ flowAlias: ORGANIZATION, priority: 26 });
  append(
    realm,
    'authenticationFlows',
    subflow(ORGANIZATION, [{ flowAlias: CONDITION, requirement: 'CONDITIONAL', priority: 10 }]),
    subflow(CONDITION, [
      { authenticator: 'conditional-user-configured', requirement: 'REQUIRED', priority: 10 },
      { authenticator: 'organization', requirement: 'ALTERNATIVE', priority: 20 },
    ]),
  );
};

/** The flows and steps whose code Keycloak no longer has. */
const retired: Rule = (realm, context) => {
  const challenge = flowNamed(realm, 'http challenge');
  if (challenge && context.migratesTo('22.0.0')) {
    const gone = [challenge.alias, ...stepsUnder(realm, challenge).map((step) => step.flowAlias)];
    realm.authenticationFlows = objects(realm.authenticationFlows).filter(({ alias }) => !gone.includes(alias));
  }
  for (const flow of objects(realm.authenticationFlows)) {
    if (flow.providerId !== 'form-flow' || !context.migratesTo('23.0.0')) continue;
    flow.authenticationExecutions = stepsIn(flow).filter((it) => it.authenticator !== 'registration-profile-action');
  }
};

/** A step that was OPTIONAL before version 8 is now a conditional subflow. */
const optionalSteps: Rule = (realm) => {
  for (const flow of objects(realm.authenticationFlows)) {
    if (!stepsIn(flow).some((step) => step.requirement === 'OPTIONAL')) continue;
    flow.authenticationExecutions = stepsIn(flow).map((step) => {
      if (step.requirement !== 'OPTIONAL') return step;
      const alias = [flow.alias, step.authenticator, 'Conditional'].join(' - ');
      const steps = [
        { authenticator: 'conditional-user-configured', requirement: 'REQUIRED', priority: 10 },
        { ...step, requirement: 'REQUIRED', priority: 20 },
      ];
      append(realm, 'authenticationFlows', { ...subflow(alias, steps), builtIn: flow.builtIn === true });
      return { flowAlias: alias, requirement: 'CONDITIONAL', priority: step.priority ?? 0 };
    });
  }
};

const isMandatory = ({ requirement }: Json) => requirement === 'REQUIRED' || requirement === 'CONDITIONAL';

/** Since version 8 a flow skips an ALTERNATIVE step beside a mandatory one, so each run of them becomes a subflow. */
const alternativeSteps: Rule = (realm, context) => {
  if (!context.migratesTo('8.0.2')) return;
  for (const flow of objects(realm.authenticationFlows)) {
    if (!stepsIn(flow).some(isMandatory)) continue;
    const kept: Json[] = [];
    let run: Json | undefined;
    let runs = 0;
    for (const step of stepsIn(flow).toSorted((a, b) => Number(a.priority ?? 0) - Number(b.priority ?? 0))) {
      if (step.requirement !== 'ALTERNATIVE') {
        kept.push(step);
        if (isMandatory(step)) run = undefined;
        continue;
      }
      if (!run) {
        const alias = [flow.alias, 'Alternatives', runs++].join(' - ');
        run = { ...subflow(alias, []), builtIn: flow.builtIn === true };
        append(realm, 'authenticationFlows', run);
        kept.push({ flowAlias: alias, requirement: 'REQUIRED', priority: step.priority ?? 0 });
      }
      append(run, 'authenticationExecutions', { ...step, priority: (stepsIn(run).length + 1) * 10 });
    }
    flow.authenticationExecutions = kept;
  }
};

export const flowRules: readonly Rule[] = [retired, optionalSteps, alternativeSteps, browserSteps];
