/** Text, a boolean, or a number: plain, or raw JSON with its own digits. */
export type Cell = unknown;

/** How Excel knows that a file is UTF-8. */
export const BYTE_ORDER_MARK = '\uFEFF';

export const spelled = (cell: Cell): string =>
  cell === undefined || cell === null ? '' : typeof cell === 'string' ? cell : JSON.stringify(cell);

/** A leading apostrophe keeps a spreadsheet from running text as a formula. Numbers are not text, and keep their sign. */
function field(cell: Cell): string {
  const text = typeof cell === 'string' && /^(\s*[=+\-@＝＋－＠]|[\t\r])/.test(cell) ? `'${cell}` : spelled(cell);
  // Semicolons and tabs too: where Excel splits on those, what follows one would otherwise begin a cell.
  return /[",;\t\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

export const csvLine = (cells: readonly Cell[]): string => `${cells.map(field).join(',')}\r\n`;
