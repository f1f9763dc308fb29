const MARKS = /\p{M}/gu;

/** Text as a search compares it. Accents go before as well as after, since Unicode sorts a run of them in quadratic time. */
export const fold = (text: string): string =>
  text.replace(MARKS, '').normalize('NFKD').replace(MARKS, '').toLowerCase();
