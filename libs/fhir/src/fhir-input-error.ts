/** Something wrong with what the caller sent. The message is safe to return: it speaks of their input only. */
export class FhirInputError extends Error {
  constructor(
    message: string,
    /** A code of http://hl7.org/fhir/issue-type. */
    readonly issue: 'invalid' | 'structure' | 'not-supported' | 'too-costly' = 'invalid',
    readonly status = 400,
  ) {
    super(message);
  }
}
