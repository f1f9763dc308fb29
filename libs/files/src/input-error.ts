/** A fault that the user can mend. The CLI prints the message alone, so it names the place and the cause. */
export class InputError extends Error {
  override readonly name: string = 'InputError';
}
