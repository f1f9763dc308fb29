import { setImmediate } from 'node:timers/promises';
import { SaxesParser } from 'saxes';

const MAX_DEPTH = 200;
const MAX_ELEMENTS = 500_000;
const MAX_ATTRIBUTES = 100;
const CHARACTERS_A_TURN = 1 << 18;
/**
 * A step is a character of text or an element that is looked at. Entries point at narrative and look at what holds them,
 * so a small document can have one large part read again for each of thousands of entries.
 */
const MAX_STEPS = 64_000_000;
const STEPS_AN_ELEMENT = 4;

/** An element. Names have no namespace prefix. */
export class Node {
  readonly content: (Node | string)[] = [];

  constructor(
    readonly name: string,
    readonly attributes: Readonly<Partial<Record<string, string>>>,
    readonly line: number,
    private readonly document: { steps: number },
  ) {}

  get children(): Node[] {
    return this.content.filter((item) => item instanceof Node);
  }

  /** All the text within, with white space folded. */
  get text(): string {
    const parts: string[] = [];
    const collect = (item: Node | string) => {
      this.spend(STEPS_AN_ELEMENT * 4 + (typeof item === 'string' ? item.length : 0));
      if (typeof item === 'string') return void parts.push(item);
      parts.push(' ');
      item.content.forEach(collect);
      parts.push(' ');
    };
    collect(this);
    return parts
      .join('')
      .replace(/\s{2,}|[^\S ]/g, ' ')
      .trim();
  }

  /** By a path such as `patientRole/id`. */
  all(path: string): Node[] {
    return path.split('/').reduce<Node[]>((nodes, name) => nodes.flatMap((node) => node.named(name)), [this]);
  }

  one(path: string): Node | undefined {
    return this.all(path)[0];
  }

  /** An attribute of the first element at a path. */
  get(path: string, attribute: string): string | undefined {
    return this.one(path)?.attributes[attribute];
  }

  descendants(found: Node[] = []): Node[] {
    for (const child of this.children) {
      found.push(child);
      child.descendants(found);
    }
    return found;
  }

  private named(name: string): Node[] {
    const found = this.content.filter((item): item is Node => item instanceof Node && item.name === name);
    this.spend(STEPS_AN_ELEMENT * (this.content.length + 4 * found.length));
    return found;
  }

  private spend(steps: number): void {
    if ((this.document.steps += steps) > MAX_STEPS)
      throw new XmlError(
        `Its entries go back to the same parts so often that reading it is over the limit of ${MAX_STEPS} steps`,
        this.line,
      );
  }
}

export class XmlError extends Error {
  constructor(
    message: string,
    readonly line: number,
  ) {
    super(message);
  }
}

/** The parser knows only XML's five entities and never opens anything; a DOCTYPE is passed over unread. */
export async function parseXml(text: string): Promise<Node> {
  const parser = new SaxesParser();
  const document = { steps: 0 };
  const top = new Node('', {}, 0, document);
  const open = [top];
  let [elements, attributeCount] = [0, 0];
  const local = (name: string) => name.slice(name.indexOf(':') + 1);
  const start = text.length - text.trimStart().length;
  const skippedLines = text.slice(0, start).replace(/[^\n]+/g, '').length;
  const line = () => parser.line + skippedLines;
  const addText = (content: string) => void open.at(-1)?.content.push(content);

  parser.on('error', ({ message }) => {
    throw new XmlError(`It is not well-formed XML: ${message.replace(/^\d+:\d+: |\.$/g, '')}`, line());
  });
  parser.on('attribute', () => {
    if (++attributeCount > MAX_ATTRIBUTES)
      throw new XmlError(`An element has more than the limit of ${MAX_ATTRIBUTES} attributes`, line());
  });
  parser.on('opentag', ({ name, attributes }) => {
    attributeCount = 0;
    if (++elements > MAX_ELEMENTS) throw new XmlError(`It has more than the limit of ${MAX_ELEMENTS} elements`, line());
    const pairs = Object.entries(attributes).flatMap(([key, value]) =>
      value.trim() ? [[local(key), value.trim()] as const] : [],
    );
    const node = new Node(local(name), Object.fromEntries(pairs), line(), document);
    open.at(-1)?.content.push(node);
    if (open.push(node) > MAX_DEPTH)
      throw new XmlError(`It is nested deeper than the limit of ${MAX_DEPTH} elements`, line());
  });
  parser.on('closetag', () => void open.pop());
  parser.on('text', addText);
  parser.on('cdata', addText);
  for (let at = start; at < text.length; at += CHARACTERS_A_TURN) {
    parser.write(text.slice(at, at + CHARACTERS_A_TURN));
    await setImmediate();
  }
  parser.close();
  return top.children[0] ?? top;
}
