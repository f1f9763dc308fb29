const decode = (text: string) =>
  text.replace(/&#(\d+);/g, (_, code) => String.fromCharCode(code)).replaceAll('&amp;', '&');

const attributesOf = (tag: string): Record<string, string> =>
  Object.fromEntries(
    [...tag.matchAll(/\s([\w-]+)(?:="([^"]*)")?/g)].map(([, name, value = '']) => [name, decode(value)]),
  );

/** A browser without scripts: it keeps cookies, follows redirects within the given origins, and submits forms. */
export function userAgent(origins: string[]) {
  const cookies = new Map<string, { origin: string; path: string; pair: string }>();

  async function send(url: URL, form?: URLSearchParams) {
    const cookie = [...cookies.values()]
      .filter(({ origin, path }) => origin === url.origin && url.pathname.startsWith(path))
      .map(({ pair }) => pair);
    const response = await fetch(url, {
      method: form ? 'POST' : 'GET',
      body: form,
      redirect: 'manual',
      headers: { cookie: cookie.join('; ') },
    });
    for (const line of response.headers.getSetCookie()) {
      const [pair] = line.split(';');
      const path = /;\s*path=([^;]+)/i.exec(line)?.[1] ?? '/';
      const key = url.origin + path + pair.split('=')[0];
      if (/max-age=0|expires=[^;]*1970/i.test(line)) cookies.delete(key);
      else cookies.set(key, { origin: url.origin, path, pair });
    }
    return response;
  }

  /** Ends at a page, or at the first address outside the origins, which is not fetched and has status 0. */
  async function visit(address: string | URL, form?: URLSearchParams) {
    const url = new URL(address);
    const response = origins.includes(url.origin) ? await send(url, form) : undefined;
    const text = (await response?.text()) ?? '';
    const location = response?.headers.get('location');
    if (location) return visit(new URL(location, url));

    const inputs = [...text.matchAll(/<(?:input|button)\b[^>]*>/g)].map(([tag]) => attributesOf(tag));
    const valuesOf = (name: string) => inputs.filter((input) => input.name === name).map(({ value }) => value);
    return {
      url,
      status: response?.status ?? 0,
      headers: response?.headers,
      text,
      words: decode(text.replace(/<style>.*<\/style>/s, '').replace(/<[^>]*>/g, '')).replace(/\s+/g, ' '),
      answer: Object.fromEntries(url.searchParams),
      valuesOf,
      /** Submits the form that has the first of these fields, with these in place of its own. */
      submit(fields: Record<string, string | string[]>) {
        const markup = text.split('<form').find((part) => part.includes(`name="${Object.keys(fields)[0]}"`));
        if (!markup) throw new Error(`No form has ${Object.keys(fields)[0]} at ${url}: ${this.words}`);
        const { action, method } = attributesOf(markup.slice(0, markup.indexOf('>')));
        const own = [...markup.matchAll(/<input\b[^>]*>/g)]
          .map(([tag]) => attributesOf(tag))
          .filter((input) => input.name && !(input.name in fields) && (input.type === 'hidden' || 'checked' in input))
          .map(({ name, value = '' }) => [name, value]);
        const given = Object.entries(fields).flatMap(([name, value]) => [value].flat().map((one) => [name, one]));
        const data = new URLSearchParams([...own, ...given]);
        return method === 'post' ? visit(new URL(action, url), data) : visit(new URL(`${action}?${data}`, url));
      },
    };
  }
  return { visit };
}
