import { spells } from '#fhir';

const BEFORE_FULL_URL = '"fullUrl":"';

/** Makes references under the FHIR server's own address relative: they are local, and the address is private. */
export class OwnAddress {
  private readonly address: Buffer;
  private readonly pattern: RegExp;

  constructor(baseUrl: string) {
    this.address = Buffer.from(`${baseUrl}/`);
    const base = `${baseUrl}/`.replace(/[^\w]/g, '\\$&');
    const after = (key: string) => String.raw`(?<="${key}"[ \t\r\n]*:[ \t\r\n]*"${base})`;
    // The address comes first and its context after, because a search for a long fixed text is quick.
    this.pattern = new RegExp(`${base}(?:${after('reference')}|(?=Binary/)${after('url')})`, 'g');
  }

  /** Looks only at what leads up to each mention, since most replies have none to remove and need not be copied. */
  removeFrom(json: Buffer): Buffer {
    for (let at = json.indexOf(this.address), from = 0; at !== -1; at = json.indexOf(this.address, at + 1)) {
      const mayBeLocal =
        !spells(json, at - BEFORE_FULL_URL.length, BEFORE_FULL_URL) &&
        json.toString('latin1', from, at + this.address.length + 'Binary/'.length).search(this.pattern) !== -1;
      if (mayBeLocal) return Buffer.from(json.toString('latin1').replace(this.pattern, ''), 'latin1');
      from = at;
    }
    return json;
  }
}
