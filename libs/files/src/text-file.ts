import { readFileSync, statSync } from 'node:fs';
import { InputError } from './input-error.js';

const CAUSES: Record<string, string> = {
  ENOENT: 'there is no such file',
  EACCES: 'permission to read it is denied',
  EISDIR: 'it is a folder, not a file',
};

/** UTF-16 shows by its byte-order mark or, without one, by the zero half of a leading ASCII character. */
export function encodingOf([first, second]: Uint8Array): string {
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return 'utf-16le';
  if ((first === 0xfe && second === 0xff) || (first === 0 && second !== 0)) return 'utf-16be';
  return 'utf-8';
}

/** Decodes UTF-8 or UTF-16, with or without a byte-order mark. A legacy code page is refused, never guessed. */
export function decodeText(bytes: Uint8Array, name: string): string {
  const encoding = encodingOf(bytes);
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    const [readable = ''] = new TextDecoder(encoding).decode(bytes).split('\uFFFD');
    const line = readable.split('\n').length;
    throw new InputError(`${name}:${line}: this is not valid ${encoding.toUpperCase()}. Save the file as UTF-8.`);
  }
}

/** A failure to open a file, as the user's to mend if it is. */
export function fileFailure(path: string, error: unknown): unknown {
  const cause = CAUSES[(error as NodeJS.ErrnoException).code ?? ''];
  return cause ? new InputError(`${path}: ${cause}.`) : error;
}

export function readTextFile(path: string, maxBytes: number): string {
  try {
    if (statSync(path).size > maxBytes) throw new InputError(`${path}: larger than the limit of ${maxBytes} bytes.`);
    return decodeText(readFileSync(path), path);
  } catch (error) {
    throw fileFailure(path, error);
  }
}
