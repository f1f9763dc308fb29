import { SaxesParser } from 'saxes';

const MAX_DEPTH = 200;
const MAX_ELEMENTS = 1_000_000;

/** An element. Names have no namespace prefix. */
export class Node {
  readonly content: (Node | string)[] = [];

  constructor(
    readonly name: string,
    readonly attributes: Readonly<Partial<Record<string, string>>>,
    readonly line: number,
  ) {}

  get children(): Node[] {
    return this.content.filter((item) => item instanceof Node);
  }

  /** All the text within, with white space folded. */
  get text(): string {
    const raw = (node: Node): string =>
      node.content.map((item) => (typeof item === 'string' ? item : ` ${raw(item)} `)).join('');
    return raw(this).replace(/\s+/g, ' ').trim();
  }

  /** By a path such as `patientRole/id`. */
  all(path: string): Node[] {
    return path
      .split('/')
      .reduce<Node[]>(
        (nodes, name) => nodes.flatMap((node) => node.children.filter((child) => child.name === name)),
        [this],
      );
  }

  one(path: string): Node | undefined {
    return this.all(path)[0];
  }

  /** An attribute of the first element at a path. */
  get(path: string, attribute: string): string | undefined {
    return this.one(path)?.attributes[attribute];
  }

  *descendants(): Generator<Node> {
    for (const child of this.children) {
      yield child;
      yield* child.descendants();
    }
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
export function parseXml(text: string): Node {
  const parser = new SaxesParser();
  const top = new Node('', {}, 0);
  const open = [top];
  let elements = 0;
  const local = (name: string) => name.slice(name.indexOf(':') + 1);
  const skippedLines = /^\s*/.exec(text)?.[0].match(/\n/g)?.length ?? 0;
  const line = () => parser.line + skippedLines;
  const addText = (content: string) => void open.at(-1)?.content.push(content);

  parser.on('error', ({ message }) => {
    throw new XmlError(`It is not well-formed XML: ${message.replace(/^\d+:\d+: |\.$/g, '')}`, line());
  });
  parser.on('opentag', ({ name, attributes }) => {
    if (++elements > MAX_ELEMENTS) throw new XmlError(`It has more than the limit of ${MAX_ELEMENTS} elements`, line());
    const pairs = Object.entries(attributes).flatMap(([key, value]) =>
      value.trim() ? [[local(key), value.trim()] as const] : [],
    );
    const node = new Node(local(name), Object.fromEntries(pairs), line());
    open.at(-1)?.content.push(node);
    if (open.push(node) > MAX_DEPTH)
      throw new XmlError(`It is nested deeper than the limit of ${MAX_DEPTH} elements`, line());
  });
  parser.on('closetag', () => void open.pop());
  parser.on('text', addText);
  parser.on('cdata', addText);
  parser.write(text.trimStart()).close();
  return top.children[0] ?? top;
}
