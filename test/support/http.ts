/** Calls a base URL with a token. A body that is neither text nor bytes is sent as JSON. */
export function httpClient(base: string, token?: string, contentType = 'application/json') {
  async function send(method: string, path: string, body?: unknown, headers: Record<string, string> = {}) {
    const raw = body === undefined || typeof body === 'string' || ArrayBuffer.isView(body);
    const response = await fetch(path.startsWith('http') ? path : `${base}${path && '/'}${path.replace(/^\//, '')}`, {
      method,
      body: raw ? (body as string) : JSON.stringify(body),
      headers: {
        ...(token && { authorization: `Bearer ${token}` }),
        ...(body !== undefined && { 'content-type': contentType }),
        ...headers,
      },
    });
    const text = await response.text();
    const isJson = text !== '' && /[/+]json/.test(response.headers.get('content-type') ?? '');
    return { status: response.status, headers: response.headers, text, body: isJson ? JSON.parse(text) : undefined };
  }
  return {
    base,
    token,
    send,
    get: (path: string, headers?) => send('GET', path, undefined, headers),
    post: (path: string, body?, headers?) => send('POST', path, body, headers),
    put: (path: string, body?, headers?) => send('PUT', path, body, headers),
    delete: (path: string, headers?) => send('DELETE', path, undefined, headers),
  };
}

export type HttpClient = ReturnType<typeof httpClient>;
