import { setImmediate } from 'node:timers/promises';
import iconv from 'iconv-lite';
import { encodingOf, InputError } from '#files';
import { MAX_DOCUMENT_BYTES, type SourceFile, type TextOptions } from './source-item.js';

const UTF8 = new TextDecoder('utf-8', { fatal: true, ignoreBOM: true });
/** Western text has accents here and there. A run of high bytes, or a UTF-8 letter beside a stray one, is something else. */
const NOT_WESTERN = /[\x80-\xff]{4}|[\x81\x8d\x8f\x90\x9d]|[\xc2-\xc5][\x80-\xbf]/;

/** An upload is read from memory, with nothing to wait for, so other requests must be given their turn. */
const LINES_A_TURN = 4096;
const BYTES_A_TURN = 1 << 18;

/** Is told the length of each line, and says whether a turn is due. */
function turnTaker(): (length: number) => boolean {
  let [lines, bytes] = [0, 0];
  return (length) => {
    if (++lines < LINES_A_TURN && (bytes += length) < BYTES_A_TURN) return false;
    [lines, bytes] = [0, 0];
    return true;
  };
}

function decodeLine(bytes: Buffer, place: string): string {
  try {
    return UTF8.decode(bytes);
  } catch {
    if (!NOT_WESTERN.test(bytes.toString('latin1'))) return iconv.decode(bytes, 'windows-1252');
    throw new InputError(
      `${place}: this is neither UTF-8 nor Windows-1252. Name the encoding with --encoding, or save the file as UTF-8.`,
    );
  }
}

/** The file as UTF-8 bytes, if it says or is said to be in another encoding; else as it is. */
async function* transcoded(file: SourceFile, named: string | undefined): AsyncGenerator<Buffer> {
  let decoder: ReturnType<typeof iconv.getDecoder> | null | undefined;
  for await (const chunk of file.open()) {
    if (decoder === undefined) {
      const declared = /^<\?xml[^>]*encoding=["']([\w-]+)/.exec(chunk.toString('latin1', 0, 200))?.[1];
      const marked = encodingOf(chunk);
      const encoding =
        marked === 'utf-8'
          ? (named ?? (declared && !/^(utf|iso-8859-1$|us-ascii)/i.test(declared) ? declared : marked))
          : marked;
      if (!iconv.encodingExists(encoding))
        throw new InputError(`${file.name}: the encoding ${String(encoding)} is not known.`);
      decoder = /^utf-?8$/i.test(encoding) ? null : iconv.getDecoder(encoding);
    }
    yield decoder ? Buffer.from(decoder.write(chunk)) : chunk;
  }
}

/** Lines with their ends, in Unicode, or else in Windows-1252, as spreadsheets on Windows save. */
export async function* linesOf(
  file: SourceFile,
  { encoding, maxHeldBytes = MAX_DOCUMENT_BYTES }: TextOptions = {},
): AsyncGenerator<string> {
  let [held, size, number]: [Buffer[], number, number] = [[], 0, 0];
  const isTurnDue = turnTaker();
  const take = () => {
    const text = decodeLine(Buffer.concat(held), `${file.name}:${++number}`);
    [held, size] = [[], 0];
    return number === 1 ? text.replace(/^\uFEFF+/, '') : text;
  };
  for await (const chunk of transcoded(file, encoding)) {
    let start = 0;
    for (let end = chunk.indexOf(10); end !== -1; start = end + 1, end = chunk.indexOf(10, start)) {
      held.push(chunk.subarray(start, end + 1));
      const text = take();
      yield text;
      if (isTurnDue(text.length)) await setImmediate();
    }
    held.push(chunk.subarray(start));
    if ((size += chunk.length - start) > maxHeldBytes)
      throw new InputError(`${file.name}:${number + 1}: the line is over the limit of ${maxHeldBytes} bytes.`);
  }
  if (size > 0) yield take();
}

/** The parts between carriage returns, one at a time: `split` ends the process when there are too many. */
export async function* betweenReturns(text: string): AsyncGenerator<string> {
  const isTurnDue = turnTaker();
  let start = 0;
  for (let end; (end = text.indexOf('\r', start)) !== -1; start = end + 1) {
    yield text.slice(start, end);
    if (isTurnDue(end - start)) await setImmediate();
  }
  yield text.slice(start);
}

export async function textOf(file: SourceFile, maxLength: number, options?: TextOptions): Promise<string> {
  // Joined some at a time, since `+=` keeps a node for each line, however short.
  let [text, lines, length]: [string, string[], number] = ['', [], 0];
  for await (const line of linesOf(file, options)) {
    if ((length += line.length) > maxLength)
      throw new InputError(`${file.name}: larger than the limit of ${maxLength} bytes for such a file.`);
    if (lines.push(line) === LINES_A_TURN) [text, lines] = [text + lines.join(''), []];
  }
  return text + lines.join('');
}
