import { useQuery } from '@tanstack/react-query';
import createClient from 'openapi-fetch';
import createHooks from 'openapi-react-query';
import { accessToken, sessionEnded } from './sign-in';
import { currentTenant } from './tenant';
import { Failure } from './failure';
import type { paths } from './schema.generated';

async function attempt(request: Request, renew: boolean): Promise<Response> {
  const tenant = currentTenant();
  request.headers.set('authorization', `Bearer ${await accessToken(renew)}`);
  if (tenant) request.headers.set('x-tenant', tenant);
  return fetch(request).catch((error: unknown) => {
    throw request.signal.aborted ? error : new Failure('The gateway cannot be reached. Check your connection.');
  });
}

/** A token is refused once its user's roles have changed, and a new one may then do. */
async function send(request: Request): Promise<Response> {
  const first = await attempt(request.clone(), false);
  const response = first.status === 401 ? await attempt(request, true) : first;
  if (response.ok) return response;
  if (response.status === 401) sessionEnded();
  throw await Failure.of(response);
}

export const api = createClient<paths>({ fetch: send });

export const { useQuery: useApi } = createHooks(api);

/** The body of a reply. A failure has been thrown by then. */
export const bodyOf = async <T>(reply: Promise<{ data?: T }>): Promise<T> => (await reply).data as T;

export const byId = (id: string) => ({ params: { path: { id } } });

export const useFhir = <T>(path: string, enabled = true) =>
  useQuery({
    queryKey: ['fhir', path],
    queryFn: async ({ signal }) => (await (await send(new Request(`/fhir/${path}`, { signal }))).json()) as T,
    enabled,
  });

/** A link cannot carry the token, so the file is fetched and then handed to the browser. */
export async function download(path: string): Promise<void> {
  const response = await send(new Request(path));
  const name = /filename="?([^";]+)/.exec(response.headers.get('content-disposition') ?? '')?.[1] ?? 'download';
  const href = URL.createObjectURL(await response.blob());
  Object.assign(document.createElement('a'), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
