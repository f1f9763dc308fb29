import { RequestMethod, type DynamicModule, type Type } from '@nestjs/common';
import { declaredAccess } from '#nest-auth';
import { declaredAudit, type RouteAudit } from '../audit/audited.js';

export type Route = { readonly method: string; readonly path: string; readonly audit?: RouteAudit } & ReturnType<
  typeof declaredAccess
>;

const metadata = (key: string, target: object): unknown[] => [Reflect.getMetadata(key, target) ?? []].flat();

function controllersOf(module: Type | DynamicModule): Type[] {
  const own = (key: 'controllers' | 'imports') =>
    'module' in module ? [...(module[key] ?? []), ...metadata(key, module.module)] : metadata(key, module);
  return [...(own('controllers') as Type[]), ...(own('imports') as Type[]).flatMap(controllersOf)];
}

/** Every route under a module with what it declares, read from the decorators: nothing has to be running. */
export function routesOf(module: Type | DynamicModule): Route[] {
  return [...new Set(controllersOf(module))].flatMap((controller) => {
    const members = Object.values(Object.getOwnPropertyDescriptors(controller.prototype)).map(
      ({ value }): unknown => value,
    );
    const handlers = members.filter((member) => typeof member === 'function').filter((member) => member !== controller);
    return handlers.flatMap((handler) =>
      metadata('path', controller).flatMap((prefix) =>
        metadata('path', handler).map((suffix) => ({
          method: RequestMethod[Reflect.getMetadata('method', handler) as RequestMethod],
          path: `/${[prefix, suffix]
            .join('/')
            .replace(/\(.*\)/, '')
            .split('/')
            .filter(Boolean)
            .join('/')}`,
          ...declaredAccess(controller, handler),
          audit: declaredAudit(controller, handler),
        })),
      ),
    );
  });
}

/** The route that would serve a path, with its parameters. As in the router, fixed segments win. */
export function matchRoute(routes: readonly Route[], method: string, path: readonly string[]) {
  const matches = routes
    .filter((route) => route.method === (method === 'HEAD' ? 'GET' : method))
    .map((route) => ({ route, parts: route.path.split('/').slice(1) }))
    .filter(
      ({ parts }) =>
        parts.length === path.length && parts.every((part, index) => part.startsWith(':') || part === path[index]),
    )
    .map(({ route, parts }) => ({
      route,
      params: new Map(parts.flatMap((part, index) => (part.startsWith(':') ? [[part.slice(1), path[index]]] : []))),
    }));
  return matches.sort((a, b) => a.params.size - b.params.size)[0];
}

/** The injection token of the gateway's {@link Route} list. */
export const ROUTES = Symbol('Routes');
