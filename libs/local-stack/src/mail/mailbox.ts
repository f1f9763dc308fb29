import { randomBytes } from 'node:crypto';
import * as fs from 'node:fs';
import { join } from 'node:path';
import PostalMime, { type Address as ParsedAddress } from 'postal-mime';
import { writePrivateFile } from '../home.js';

interface Address {
  Name: string;
  Address: string;
}

/** Named as in the API of Mailpit, the catcher of docker-compose.yml, so that one client reads both. */
export interface Message {
  ID: string;
  From: Address | null;
  To: Address[];
  Subject: string;
  Date: string;
  Text: string;
  HTML: string;
}

const addresses = (parsed: ParsedAddress[]): Address[] =>
  parsed.flatMap((entry) => entry.group ?? [entry]).map(({ name, address }) => ({ Name: name, Address: address }));

async function parse(id: string, raw: Buffer): Promise<Message> {
  const { from, to = [], subject = '', text = '', html = '' } = await PostalMime.parse(raw);
  return {
    ID: id,
    From: addresses(from ? [from] : [])[0] ?? null,
    To: addresses(to),
    Subject: subject,
    Date: new Date(Number.parseInt(id)).toISOString(),
    Text: text,
    HTML: html,
  };
}

/** The latest messages, newest first, each kept as an .eml file. */
export class Mailbox {
  readonly messages: Message[] = [];

  private constructor(
    private readonly folder: string,
    private readonly capacity: number,
  ) {}

  static async open(folder: string, capacity = 500): Promise<Mailbox> {
    fs.mkdirSync(folder, { recursive: true, mode: 0o700 });
    const mailbox = new Mailbox(folder, capacity);
    for (const name of fs.readdirSync(folder).sort()) {
      const id = /^(\d{13}-\w+)\.eml$/.exec(name)?.[1];
      if (id) mailbox.messages.unshift(await parse(id, fs.readFileSync(mailbox.fileOf(id))));
    }
    return mailbox;
  }

  async add(raw: Buffer): Promise<void> {
    const message = await parse(`${Date.now()}-${randomBytes(6).toString('hex')}`, raw);
    writePrivateFile(this.fileOf(message.ID), raw);
    this.messages.unshift(message);
    for (const { ID } of this.messages.splice(this.capacity)) fs.rmSync(this.fileOf(ID), { force: true });
  }

  private fileOf(id: string): string {
    return join(this.folder, `${id}.eml`);
  }
}
