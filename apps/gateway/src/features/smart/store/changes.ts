/** Published with the id of an app or a grant, or the hash of a token, when what is cached of it no longer holds. */
export const SMART_CHANGE = 'smart';
