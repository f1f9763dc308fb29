/** Text, a boolean, or a number: plain, or raw JSON with its own digits. */
export type Cell = unknown;

/** How Excel knows that a file is UTF-8. */
export const BYTE_ORDER_MARK = '\uFEFF';

export const spelled = (cell: Cell): string =>
  cell === undefined || cell === null ? '' : typeof cell === 'string' ? cell : JSON.stringify(cell);

/**
 * A spreadsheet that splits on semicolons or tabs, as many countries' do, takes a quote after a comma for plain text.
 * To it, what follows such a separator or a line's end begins a cell, quoted or not.
 */
const INNER_FORMULA = /[;\t\r\n](?=[ "]*[=+\-@＝＋－＠])/g;

/** A leading apostrophe keeps a spreadsheet from running text as a formula. Numbers are not text, and keep their sign. */
function field(cell: Cell): string {
  const isFormula = typeof cell === 'string' && /^(\s*[=+\-@＝＋－＠]|[\t\r])/.test(cell);
  const text = (isFormula ? `'${cell}` : spelled(cell)).replace(INNER_FORMULA, "$&'");
  return /[",;\t\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

export const csvLine = (cells: readonly Cell[]): string => `${cells.map(field).join(',')}\r\n`;
