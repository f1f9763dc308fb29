import type { OperationOutcome } from 'fhir/r4';

/** A refusal or a fault, in the server's own words. */
export class Failure extends Error {
  constructor(
    message: string,
    readonly requestId?: string,
    readonly fields: Partial<Record<string, string[]>> = {},
  ) {
    super(message);
  }

  static async of(response: Response): Promise<Failure> {
    type Body = Partial<OperationOutcome> & { message?: string; errors?: Record<string, string[]> };
    const { message, issue, errors } = (await response.json().catch(() => ({}))) as Body;
    const text = message ?? issue?.[0]?.diagnostics ?? `The server answered ${response.status}.`;
    return new Failure(text, response.headers.get('x-request-id') ?? undefined, errors);
  }
}
