/** A failure that the user can act on. Commands print it as one line, without a stack. */
export class CovError extends Error {
  /** Where the failure sums up several faults, a line for each. */
  readonly details: readonly string[];

  constructor(
    message: string,
    /** What to do about it, as a sentence. */
    readonly hint: string,
    options?: ErrorOptions & { details?: readonly string[] },
  ) {
    super(message, options);
    this.details = options?.details ?? [];
    this.name = 'CovError';
  }
}

/** The arguments are wrong, whatever the files hold. */
export class UsageError extends CovError {
  override name = 'UsageError';
}

/** One input is damaged or unreadable. A reader of many inputs skips it and goes on. */
export class InputError extends CovError {
  override name = 'InputError';

  constructor(
    readonly file: string,
    readonly reason: string,
    hint: string,
    readonly line?: number,
  ) {
    super(line === undefined ? `${file}: ${reason}` : `${file}:${line}: ${reason}`, hint);
  }
}

/** Receives what the library has to say while it works; the library itself never prints. */
export interface Listener {
  onWarning?: (message: string) => void;
  onProgress?: (task: string, done: number, total: number) => void;
}

export function errorCode(error: unknown): string | undefined {
  const code = (error as NodeJS.ErrnoException | undefined)?.code;
  return typeof code === 'string' ? code : undefined;
}

const SYSTEM_ERRORS: Record<string, [reason: string, hint: string]> = {
  ENOENT: ['no such file or directory', 'Check the path.'],
  ENOTDIR: ['a part of the path is not a directory', 'Check the path.'],
  EISDIR: ['it is a directory', 'Name a file.'],
  EEXIST: ['a file is in the way', 'Move it, or choose another path.'],
  ELOOP: ['too many symbolic links', 'Check the path for a loop.'],
  ENAMETOOLONG: ['the name is too long', 'Choose a shorter one.'],
  EACCES: ['permission denied', 'Check its owner and mode.'],
  EPERM: ['operation not permitted', 'Check its owner and mode.'],
  EROFS: ['the file system is read-only', 'Choose another place.'],
  ENOSPC: ['the disk is full', 'Free some space, or write to another disk.'],
  EDQUOT: ['the disk quota is used up', 'Free some space, or write to another disk.'],
  EFBIG: ['the file size limit is reached', 'Raise it (ulimit -f), or write to another disk.'],
  EIO: ['input/output error', 'Check the disk and the kernel log.'],
};

/** Node puts this in place of the bytes of a file's name that are not UTF-8, and the name then leads nowhere. */
const REPLACEMENT_CHARACTER = '\ufffd';

/** Undefined for an error that did not come from the operating system: that one is a bug. */
function explainSystemError(error: unknown): { reason: string; hint: string } | undefined {
  if (!(error instanceof Error) || !('syscall' in error)) return undefined;
  if (errorCode(error) === 'ENOENT' && (error as NodeJS.ErrnoException).path?.includes(REPLACEMENT_CHARACTER))
    return { reason: 'its path is not UTF-8', hint: 'Rename it.' };
  const [reason, hint] = SYSTEM_ERRORS[errorCode(error) ?? ''] ?? [
    error.message,
    'Check the file and its file system.',
  ];
  return { reason, hint };
}

export function asReadError(file: string, error: unknown): unknown {
  const explained = explainSystemError(error);
  if (!explained) return error;
  return new InputError(file, `cannot be read: ${explained.reason}`, explained.hint);
}

export function asWriteError(file: string, error: unknown): unknown {
  const explained = explainSystemError(error);
  if (!explained) return error;
  return new CovError(`cannot write ${file}: ${explained.reason}`, explained.hint, { cause: error });
}

/** Gives a system error that no caller expected the form of our own errors. */
export function asCovError(error: unknown): unknown {
  const explained = explainSystemError(error);
  if (!explained) return error;
  const { path, syscall } = error as NodeJS.ErrnoException;
  return new CovError(`${path ?? syscall}: ${explained.reason}`, explained.hint, { cause: error });
}

export function describeError(error: CovError): string {
  return `${error.message}. ${error.hint}`;
}

/** For a caller that skips a bad input and goes on. Any other error is thrown. */
export function orInputError<T>(work: () => T): T | InputError {
  try {
    return work();
  } catch (error) {
    if (error instanceof InputError) return error;
    throw error;
  }
}
