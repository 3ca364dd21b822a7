// The error that users see, and plain words for failed system calls.

/** A fault that the user can mend. Its message is shown as it is, without a stack trace. */
export class HedgelineError extends Error {
  override name = 'HedgelineError';
}

const SYSTEM_CAUSES = new Map([
  ['EACCES', 'permission is denied'],
  ['EADDRNOTAVAIL', 'this machine has no such address'],
  ['EADDRINUSE', 'the port is already in use'],
  ['ECONNREFUSED', 'nothing is listening there'],
  ['ECONNRESET', 'the connection was cut'],
  ['EEXIST', 'a file of that name is in the way'],
  ['EISDIR', 'it is a folder'],
  ['ENOENT', 'there is no such file or folder'],
  ['ENOSPC', 'the disk is full'],
  ['ENOTDIR', 'a part of the path is not a folder'],
  ['ENOTFOUND', 'the host name is unknown'],
  ['EPERM', 'permission is denied'],
  ['EROFS', 'the disk is read-only'],
]);

export function errorCode(error: unknown): string | undefined {
  return error instanceof Error && 'code' in error ? String(error.code) : undefined;
}

/** Why a system call failed, in plain words. */
export function causeOf(error: unknown): string {
  const known = SYSTEM_CAUSES.get(errorCode(error) ?? '');
  return known ?? (error instanceof Error ? error.message : String(error));
}

export function cannotListen(
  who: string,
  port: number,
  error: unknown,
  fix: string,
): HedgelineError {
  return new HedgelineError(`${who} cannot listen on port ${port}: ${causeOf(error)}; ${fix}`);
}
