import { spawn } from 'node:child_process';
import { appendFileSync, writeFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { CovError, killGroup, printable, readOrEmpty, UsageError } from '@kernel-cov/core';
import type { CheckOptions } from '../options.js';
import { shown, type Workspace } from '../workspace.js';

const MOST_QUOTED_LINES = 8;
/** A compiler's or a linker's complaint, as against make's own account of it. */
const ERROR_LINE =
  /\b(error|Error):|undefined (reference|symbol)|^ERROR: |\*\*\* (?!\[|Waiting)|: not found$|: No such file/;
/** A failed link is called an error too, by ld, by gcc's collect2 and by clang. */
const COMPILE_ERROR = /^(?!\S*\b(collect2|ld[\w.-]*): |.*linker command failed).*\berror:/;
const MISSING_TOOL = /(?:^|: )([\w.+-]+): (?:command )?not found$|^make.*: ([\w.+-]+): No such file or directory$/m;
const MISSING_HEADER = /(?:fatal error: '?)((?:g|lib)elf\.h|openssl\/\w+\.h)/;
/** How the kernel fails where it counts on the compiler to know a constant. */
const NEEDS_FOLDING = /declared with attribute error|impossible constraint|Section mismatches detected/;
/** These say where to write, or what to profile. */
const OUR_VARIABLE =
  /^(O|MO?|KBUILD_(OUTPUT|EXTMOD)|KCONFIG_(ALL)?CONFIG|GCOV_PROFILE|INSTALL_(MOD_)?PATH|MODLIB)\s*[:+?!]*=/;
/** After another, such as -n or -i, make can succeed and leave the last build's kernel to be measured. */
const HARMLESS_OPTION =
  /^-[ksB]*([ksB]|[jl][\d.]*|O\w*)$|^--(jobs|load-average|keep-going|silent|quiet|always-make|output-sync)(=|$)/;
/** The same would come in through the environment. */
const UNSET_VARIABLES = {
  KBUILD_EXTMOD: undefined,
  KCONFIG_CONFIG: undefined,
  MAKEFLAGS: undefined,
  GNUMAKEFLAGS: undefined,
};

/** For the variables that the top Makefile sets, and so does not take from the environment. */
export function givenVariable(args: readonly string[], name: string): string | undefined {
  return args.findLast((word) => word.startsWith(`${name}=`))?.slice(name.length + 1);
}

/** The value that make will have for a variable, from its arguments or else the environment. */
export function makeVariable(args: readonly string[], name: string): string | undefined {
  return givenVariable(args, name) ?? process.env[name];
}

export function checkMakeArgs(args: readonly string[]): void {
  const ours = args.find((word) => OUR_VARIABLE.test(word));
  if (ours) throw new UsageError(`${ours} is cov-check's to set`, 'Use -k, -O, --base-config and --profile.');
  const option = args.find((word) => word.startsWith('-') && !HARMLESS_OPTION.test(word));
  if (option !== undefined)
    throw new UsageError(
      `make's ${option} could leave a kernel that is not of this source`,
      "Of make's options, give only -j, -l, -k, -s, -B and -O.",
    );
  // A goal such as `install` would be made in every stage, and outside the object directory.
  const isNumberOfOption = (word: string, index: number): boolean =>
    /^[\d.]+$/.test(word) && /^(-[jl]|--jobs|--load-average)$/.test(args[index - 1] ?? '');
  const goal = args.find((word, index) => !/^-|=/.test(word) && !isNumberOfOption(word, index));
  if (goal !== undefined)
    throw new UsageError(`"${goal}" is no variable or option of make`, 'After --, give words such as LLVM=1 or -j8.');
}

/** One stage's runs of make, with their log. */
export class Make {
  private readonly log: string;

  /** `task` completes the sentence "cannot ...". */
  constructor(
    private readonly workspace: Workspace,
    private readonly options: CheckOptions,
    stage: string,
    private readonly task: string,
  ) {
    this.log = workspace.path('logs', `${stage}.log`);
    writeFileSync(this.log, '');
  }

  async run(...words: string[]): Promise<void> {
    const { workspace, options } = this;
    options.signal?.throwIfAborted();
    const args = ['-C', workspace.source, `O=${workspace.objects}`, `-j${availableParallelism()}`];
    // With LOCALVERSION set, the release does not change with the state of the repository, which would cost a link.
    args.push('LOCALVERSION=', ...options.makeArgs, ...words);
    appendFileSync(
      this.log,
      `make ${args.map((word) => (/^[\w/.=+-]*$/.test(word) ? word : `'${word}'`)).join(' ')}\n`,
    );
    // Messages in English can be told apart.
    const env = { ...process.env, ...UNSET_VARIABLES, LC_ALL: 'C', TMPDIR: workspace.path('tmp') };
    const child = spawn('make', args, { env, stdio: ['ignore', 'pipe', 'pipe'], detached: true });
    // On this signal make removes the targets that it has half written.
    const stop = (): void => killGroup(child.pid, 'SIGINT');
    options.signal?.addEventListener('abort', stop);
    let compiled = 0;
    let failure: unknown;
    const take = (chunk: Buffer): void => {
      try {
        appendFileSync(this.log, chunk);
      } catch (error) {
        failure = error;
        stop();
      }
      const files = [...chunk.toString().matchAll(/^ {2}(?:HOST)?CC(?: \[M\])? +(\S+)/gm)];
      compiled += files.length;
      if (files.length > 0) options.onStatus(`${compiled} compiled, now ${printable(files.at(-1)![1])}`);
    };
    child.stdout.on('data', take);
    child.stderr.on('data', take);
    const status = await new Promise((resolve, reject) => child.on('close', resolve).on('error', reject));
    options.signal?.removeEventListener('abort', stop);
    options.signal?.throwIfAborted();
    if (failure) throw failure;
    if (status !== 0) throw explainFailure(readOrEmpty(this.log), this.task, shown(this.log));
  }
}

function explainFailure(output: string, task: string, log: string): CovError {
  const lines = output.split('\n');
  const errors = lines.filter((line) => ERROR_LINE.test(line));
  const header = MISSING_HEADER.exec(output)?.[1];
  if (header) {
    const name = header.startsWith('openssl') ? 'libssl-dev' : 'libelf-dev';
    return new CovError(`cannot ${task}: ${header} is not installed`, `Install Debian's ${name}, or its like.`);
  }
  const compileErrors = errors.filter((line) => COMPILE_ERROR.test(line));
  const isCompileError = compileErrors.length > 0;
  // kbuild also probes for tools that it can do without, so a missing one is blamed only if nothing else is.
  const [, tool = undefined, toolOfMake = undefined] = MISSING_TOOL.exec(errors.toReversed().join('\n')) ?? [];
  if (!isCompileError && (tool ?? toolOfMake) && /Error 127/.test(output))
    return new CovError(`cannot ${task}: ${tool ?? toolOfMake} is not installed`, `Install it. The log is ${log}.`);
  // Other jobs of a parallel build may have complained harmlessly, and would push the compiler's words out of the quote.
  const complaints = isCompileError ? compileErrors : errors;
  const details = (complaints.length > 0 ? complaints : lines.filter(Boolean).slice(-MOST_QUOTED_LINES))
    .slice(0, MOST_QUOTED_LINES)
    .map((line) => line.replace(/^\.\.\//, ''));
  const otherCause = /undefined (reference|symbol)|" \[.*\] undefined!/.test(output)
    ? 'it does not link'
    : 'make failed';
  const cause = isCompileError ? 'it does not compile' : otherCause;
  const mayNeedFolding = output.includes('note: disable pass') && NEEDS_FOLDING.test(output);
  const remedy = mayNeedFolding
    ? 'If it builds without cov-check, add --early-folding'
    : 'Mend that, and run this again';
  return new CovError(`cannot ${task}: ${cause}`, `${remedy}. The log is ${log}.`, { details });
}
