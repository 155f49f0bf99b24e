import { existsSync, mkdirSync, readdirSync, rmSync, symlinkSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { beforeAll, describe, expect, it } from 'vitest';
import { expectRefusal, run, succeed } from './support/commands.js';
import { EXAMPLE_TREES, exampleArchives } from './support/example.js';
import { read, readJson, ROOT, scratch } from './support/files.js';
import { flagsInHelp } from './support/help.js';
import { packedTarball } from './support/installed.js';
import { needTools } from './support/needs.js';

const COMMANDS = Object.keys(readJson(ROOT, 'package.json').bin);
const BASH_COMPLETION = '/usr/share/bash-completion/bash_completion';

let tarball;
beforeAll(async () => {
  tarball = await packedTarball();
});

describe('installed in a project', () => {
  let cwd;
  beforeAll(async () => {
    cwd = scratch({
      'package.json': '{ "type": "module" }',
      'use.ts': `import { buildReport, type Summary } from 'kernel-cov';
        const summary: Summary = (await buildReport({ inputs: ['in'], outputDir: 'out' })).summary;
        // @ts-expect-error: a count is not text
        export const hit: string = summary.totals.lines.hit;`,
    });
    await succeed('npm', ['install', '--offline', '--no-audit', tarball], { cwd });
  });

  it('has every command', () => {
    expect(readdirSync(join(cwd, 'node_modules/.bin')).sort()).toEqual(COMMANDS.toSorted());
  });

  it('has every file that its pages link to', () => {
    const installed = join(cwd, 'node_modules/kernel-cov');
    const pages = readdirSync(installed, { recursive: true }).filter((name) => name.endsWith('.md'));
    const targets = pages.flatMap((page) =>
      [...read(installed, page).matchAll(/\]\((?!\w+:)([^)#]+)/g)].map(([, link]) => join(dirname(page), link)),
    );
    expect(targets).toContain('example/tests/plan.json');
    expect(targets.filter((target) => !existsSync(join(installed, target)))).toEqual([]);
  });

  it('makes a report', async () => {
    const args = ['-r', await exampleArchives(), ...EXAMPLE_TREES, '-o', 'html'];
    await succeed(join(cwd, 'node_modules/.bin/cov-report'), args, { cwd });
    expect(readJson(cwd, 'html/summary.json').totals.lines.hit).toBe(65);
  });

  it('has types that need none of our dependencies', async () => {
    const types = ['--typeRoots', join(ROOT, 'node_modules/@types'), '--types', 'node'];
    const args = ['--noEmit', '--strict', '--module', 'nodenext', ...types, 'use.ts'];
    await succeed(join(ROOT, 'node_modules/.bin/tsc'), args, { cwd });
  });
});

describe('installed globally', () => {
  let prefix;
  /** The options for a process of a user whose PATH has the installation. */
  let asUser;
  beforeAll(async () => {
    prefix = scratch();
    await succeed('npm', ['install', '-g', '--prefix', prefix, '--offline', '--no-audit', tarball]);
    const home = scratch({ 'work/linux/Makefile': '', 'work/linux.info': '', 'work/my run.info': '' });
    const env = { HOME: home, PATH: `${prefix}/bin:${process.env.PATH}`, npm_config_prefix: prefix, TERM: 'dumb' };
    asUser = { cwd: join(home, 'work'), env, extendEnv: false };
  });

  describe('man', () => {
    const man = (command) => succeed('man', ['--warnings', command], asUser);
    const linkPages = () =>
      succeed('sh', ['-c', 'cp -rsf "$(npm root -g)/kernel-cov/dist/share" "$(npm prefix -g)"'], asUser);

    it('finds the pages that npm links', async (context) => {
      needTools(context, 'man');
      const npmVersion = (await succeed('npm', ['--version'])).stdout;
      // npm 12 links no manual pages.
      if (Number.parseInt(npmVersion) >= 12) await linkPages();
      expect((await man('cov-report')).stdout).toContain('cov-report - turn archives or tracefiles into');
    });

    it('finds the pages after one command, where npm has linked none', async (context) => {
      needTools(context, 'man');
      rmSync(join(prefix, 'share'), { recursive: true, force: true });
      await linkPages();
      expect((await man('cov-report')).stdout).toContain('cov-report - turn archives or tracefiles into');
    });

    it('keeps an example on one line, so that it can be pasted', async (context) => {
      needTools(context, 'man');
      await linkPages();
      const { examples } = JSON.parse((await succeed('cov-info', ['--help-json'])).stdout);
      const { stdout } = await succeed('man', ['cov-info'], { ...asUser, env: { ...asUser.env, MANWIDTH: '50' } });
      for (const { line } of examples) expect(stdout).toContain(line);
    });

    it.for(COMMANDS)('shows the example, every flag and the exit statuses of %s', async (command, context) => {
      needTools(context, 'man');
      await linkPages();
      const help = (await succeed(command, ['--help'])).stdout;
      const { stdout, stderr } = await man(command);
      const page = stdout.replace(/\s+/g, ' ');
      const [, example] = /^Examples?:\n {2}# .*\n {2}(.*)/.exec(help);
      const [, statuses] = /^Exit status: (.*)/m.exec(help);
      expect(stderr).toBe('');
      expect(page).toContain(example);
      expect(page).toContain(`EXIT STATUS ${statuses}`);
      expect(flagsInHelp(stdout.replace(/^ {7}/gm, '  '))).toEqual(expect.arrayContaining(flagsInHelp(help)));
    });
  });

  describe('bash', () => {
    beforeAll(async () => {
      const link = 'mkdir -p ~/.local && cp -rsf "$(npm root -g)/kernel-cov/dist/share" ~/.local';
      await succeed('sh', ['-c', link], asUser);
    });

    /** Types the text and a Tab into an interactive bash, and returns the command line as it then stands. */
    async function afterTab(text) {
      const setUp = `. ${BASH_COMPLETION}; bind -x '"\\C-t": printf %s "$READLINE_LINE"'`;
      const [TAB, PRINT_LINE, ERASE_LINE] = ['\t', '\x14', '\x15'];
      const input = `${setUp}\n${text}${TAB}${PRINT_LINE}${ERASE_LINE}exit 0\n`;
      // In a session of its own, bash cannot take over the terminal that the tests run in.
      return (await succeed('bash', ['--norc', '-i'], { ...asUser, input, detached: true })).stdout;
    }

    it.for([
      ['a flag', 'cov-report --rend', 'cov-report --renderer '],
      ['a choice', 'cov-info --format cob', 'cov-info --format cobertura '],
      ['a choice after =', 'cov-capture --engine=l', 'cov-capture --engine=lcov '],
      ['only a directory for a directory', 'cov-report -k li', 'cov-report -k linux/'],
      ['a file, with its spaces quoted', 'cov-report -r my', 'cov-report -r my\\ run.info '],
      ['a file after =', 'cov-report --read=linux.', 'cov-report --read=linux.info '],
      ['a file as an argument', 'cov-info --stat linux.', 'cov-info --stat linux.info '],
      ['no file for a number', 'cov-report --jobs my', 'cov-report --jobs my'],
      ['no flag of ours after --', 'cov-capture out -- ls --vers', 'cov-capture out -- ls --vers'],
      ['a program after --', 'cov-capture out -- cov-hot-r', 'cov-capture out -- cov-hot-reload '],
      ['a path after --', 'cov-capture out -- ./my', 'cov-capture out -- ./my\\ run.info '],
      ['a file after -- where no command follows', 'cov-info -- my', 'cov-info -- my\\ run.info '],
      ['a program for a program', 'cov-info --gcov-tool cov-hot-r', 'cov-info --gcov-tool cov-hot-reload '],
      ...COMMANDS.map((command) => [`the flags of ${command}`, `${command} --vers`, `${command} --version `]),
    ])('completes %s', async ([, typed, completed], context) => {
      needTools(context, 'bash', BASH_COMPLETION);
      expect(await afterTab(typed)).toBe(completed);
    });
  });
});

it.for(COMMANDS)('the examples of %s use only flags that it has', async (command) => {
  const { examples, options } = JSON.parse((await succeed(command, ['--help-json'])).stdout);
  const offered = options.flatMap(({ names }) => names);
  const used = examples.flatMap(({ line }) => line.match(/(?<= )--?[a-zA-Z][\w-]*/g) ?? []);
  expect(offered).toEqual(expect.arrayContaining(used));
});

it.for(['cov-report', 'cov-publish'])('the usage line of %s shows -k as optional', async (command) => {
  expect((await succeed(command, ['--help'])).stdout).toMatch(/^Usage: .* \[-k SRC\] /m);
});

it('a global install from git is refused if npm has linked its temporary clone', async () => {
  // A real install needs the registry. This is the state in which npm runs `prepare` during one.
  const prefix = scratch();
  mkdirSync(join(prefix, 'lib/node_modules'), { recursive: true });
  symlinkSync(ROOT, join(prefix, 'lib/node_modules/kernel-cov'));
  const env = { _PACOTE_NO_PREPARE_: 'git+file:///kernel-cov', npm_config_global_prefix: prefix };
  await expectRefusal(run(process.execPath, [join(ROOT, 'scripts/ready.js')], { env }), /Add --install-links/);
});
