import { deny, type Decision, type Rights } from '#access';
import { FhirInputError } from '#fhir';
import { matchRoute, type Route } from '../../core/routes/routes.js';

/** The guard's decision on a route outside `/fhir`, and the patient whose chart the route is about. */
export function decideRoute(
  routes: readonly Route[],
  rights: Rights,
  method: string,
  path: readonly string[],
): { decision: Decision; patientId?: string } {
  const match = matchRoute(routes, method, path);
  if (!match) throw new FhirInputError('No route has this method and path. A FHIR path begins with /fhir.');
  const { requirement, apps, path: pattern } = match.route;
  if (!requirement) return { decision: deny('route-undeclared', 'DenyByDefault', 'this route declares no policy.') };
  if (requirement.kind === 'public') return { decision: { allowed: true, rule: 'Public' } };
  return {
    decision: rights.decideRoute(requirement.kind === 'policy' ? requirement.policy : undefined, apps),
    patientId: pattern.startsWith('/api/patients/:id') ? match.params.get('id') : undefined,
  };
}
