import { ApiError } from '../../platform/errors/api-error.js';

/** Keycloak has no transaction across calls. `leftBehind` tells the caller what stands if the undoing fails too. */
export async function undoOnFailure<T>(
  work: () => Promise<T>,
  undo: () => Promise<unknown>,
  leftBehind: string,
): Promise<T> {
  try {
    return await work();
  } catch (error) {
    await undo().catch((cause: unknown) => {
      const { status, message } = ApiError.from(error);
      throw new ApiError(status, `${message} ${leftBehind}`, { cause });
    });
    throw error;
  }
}
