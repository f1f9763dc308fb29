const BEFORE_FULL_URL = Buffer.from('"fullUrl":"');

function follows(bytes: Buffer, at: number, before: Buffer): boolean {
  for (let n = 1; n <= before.length; n++) if (bytes[at - n] !== before[before.length - n]) return false;
  return true;
}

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
      if (follows(json, at, BEFORE_FULL_URL)) from = at;
      else if (json.toString('latin1', from, at + this.address.length + 'Binary/'.length).search(this.pattern) === -1)
        from = at;
      else return Buffer.from(json.toString('latin1').replace(this.pattern, ''), 'latin1');
    }
    return json;
  }
}
