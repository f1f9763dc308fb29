import pg from 'pg';

export const READ_ONLY = '25006';

/** Whether an error means that PostgreSQL is away, as opposed to a query being wrong. */
export function isDatabaseOutage(error: unknown): boolean {
  if (error instanceof pg.DatabaseError) return error.code === READ_ONLY || /^(08|53|57P)/.test(error.code ?? '');
  return error instanceof Error && /node_modules[\\/]pg(-pool)?[\\/]/.test(error.stack ?? '');
}
