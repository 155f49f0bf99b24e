import { existsSync, readdirSync, utimesSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { expectRefusal, run, succeed, waitFor } from './support/commands.js';
import { read, readJson, scratch, writeFiles } from './support/files.js';
import { needLab, needTools } from './support/needs.js';
import { isRunning } from './support/test-root.js';

/**
 * A tree in kbuild's shape, whose Makefile configures by copying, and builds each .c file that is out of date with the real
 * compiler. `npm run test:kernel` builds real kernels.
 */
const TREE = {
  Makefile: `objects := $(patsubst %.c,%.o,$(wildcard lib/*.c boot/*.c))
_c_flags = $(if $(filter y,$(GCOV_PROFILE)),-fprofile-arcs -ftest-coverage)
own_flags = $(if $(filter $(MODULES),$@),-DMODULE $(CFLAGS_MODULE),$(CFLAGS_KERNEL))
all: $(objects) $(MORE)
command = gcc -D__KERNEL__ $(_c_flags) $(own_flags)
record = $(O)/$(@D)/.$(@F).cmd
%.o: %.c
	mkdir -p $(O)/$(@D)
	cd $(O) && test $@ -nt $(CURDIR)/$< -a "$$(head -1 $(record) 2>/dev/null)" = "$(strip $(command))" || gcc -O2 $(_c_flags) $(filter -fdisable-%,$(own_flags)) -c $(CURDIR)/$< -o $@
	echo $(command) >$(record)
	sed -n 's|^#include "\\(.*\\)"|  $(CURDIR)/$(@D)/\\1 \\\\|p' $< >>$(record)
	$(AFTER_COMPILING)
allnoconfig:
	grep -v FOREIGN $(KCONFIG_ALLCONFIG) >$(O)/.config
	grep -q BUS $(O)/.config || sed -i /FAN/d $(O)/.config
olddefconfig:
`,
  Kbuild: 'obj-y += lib/ boot/\n',
  Kconfig: 'config BUS\n\tbool "Bus"\nconfig FAN\n\ttristate "Fan"\n\tdepends on BUS\n',
  'scripts/Kbuild.include': '',
  'lib/Makefile': 'obj-y += base.o new.o\nobj-$(CONFIG_LED) += led.o\nobj-$(CONFIG_FOREIGN) += foreign.o\n',
  'boot/Makefile': 'GCOV_PROFILE := n\nobj-y += early.o\n',
  'kernel/gcov/gcc_4_7.c': '#include <linux/none.h>\n#if __GNUC__ >= 14\n#define GCOV_COUNTERS 9\n#endif\n',
  README: 'text\n',
  ...Object.fromEntries(
    ['lib/base', 'lib/led', 'lib/foreign', 'boot/early'].map((name) => [`${name}.c`, 'int f(void) { return 0; }\n']),
  ),
};
const EDITED = 'int f(void) { return 1; }\n';
/** The real gcc, claiming another version. */
const gccOf = (version) => `CC=gcc -U__GNUC__ -D__GNUC__=${version}`;

async function tree(context) {
  needTools(context, 'git', 'make', 'gcc', 'flex', 'bison', 'bc');
  const cwd = scratch(TREE);
  const git = (...args) =>
    succeed('git', ['-c', 'user.name=test', '-c', 'user.email=test@localhost', ...args], { cwd });
  const commit = async (files) => {
    writeFiles(cwd, files);
    await git('add', '-A');
    await git('commit', '-qm', 'Change');
  };
  await git('init', '-qb', 'main');
  await commit({});
  const notes = () =>
    readdirSync(join(cwd, '.cov-check'), { recursive: true })
      .filter((name) => name.endsWith('.gcno'))
      .sort();
  return { cwd, git, commit, notes, build: (...flags) => run('cov-check', ['--build-only', ...flags], { cwd }) };
}

describe('the change is', () => {
  it('the uncommitted work with new source files, and only it is profiled', async (context) => {
    const { cwd, build, commit, git, notes } = await tree(context);
    await commit({ 'lib/led.c': EDITED });
    writeFiles(cwd, { 'lib/base.c': EDITED, 'lib/new.c': EDITED, 'notes.txt': '' });
    const { exitCode, stderr } = await build();
    expect([exitCode, stderr]).toEqual([
      0,
      expect.stringContaining('checking the uncommitted work: lib/base.c, lib/new.c\n'),
    ]);
    expect(notes()).toEqual(['lib/base.gcno', 'lib/new.gcno']);
    expect((await git('status', '--short')).stdout).toBe(' M lib/base.c\n?? lib/new.c\n?? notes.txt\n');
  });

  it('also a file of any suffix that code includes, new or not', async (context) => {
    const { cwd, build, commit, notes } = await tree(context);
    await commit({ 'lib/led.c': '#include "parts/led.def"\n', 'lib/parts/led.def': '\n' });
    writeFiles(cwd, {
      'lib/parts/led.def': '#include "new.inc"\n',
      'lib/parts/new.inc': EDITED,
      'lib/spare.inc': EDITED,
    });
    expect((await build()).stderr).toContain('the uncommitted work: lib/parts/led.def, lib/parts/new.inc\n');
    expect(read(cwd, '.cov-check/change.diff')).toContain(`+++ b/lib/parts/new.inc\n@@ -0,0 +1,1 @@\n+${EDITED}`);
    expect(notes()).toEqual(['lib/led.gcno']);
  });

  it('else the commits since upstream, the last one, or those since --since', async (context) => {
    const { build, commit, git, notes } = await tree(context);
    await git('checkout', '-q', '--track', '-b', 'work');
    await commit({ 'lib/led.c': EDITED });
    await commit({ 'lib/base.c': EDITED });
    expect((await build()).stderr).toContain('the 2 commits since upstream: lib/base.c, lib/led.c\n');
    await git('branch', '--unset-upstream');
    expect((await build()).stderr).toContain('the last commit: lib/base.c\n');
    expect(notes()).toEqual(['lib/base.gcno']);
    expect((await build('--since', 'main')).stderr).toContain('since main: lib/base.c, lib/led.c\n');
  });

  it('not built if it has no code', async (context) => {
    const { cwd, build, commit } = await tree(context);
    await commit({ README: 'more\n' });
    expect(await build()).toMatchObject({ exitCode: 0, stdout: expect.stringContaining('no kernel code') });
    expect(existsSync(join(cwd, '.cov-check'))).toBe(false);
  });
});

it('--profile takes whole directories, but for those whose Makefile forbids it', async (context) => {
  const { build, notes } = await tree(context);
  await build('--profile', '.');
  expect(notes()).toEqual(['lib/base.gcno', 'lib/foreign.gcno', 'lib/led.gcno']);
});

it("the configuration has the base, the fragments, gcov and the changed files' options, or says which it lacks", async (context) => {
  const { cwd, build, commit } = await tree(context);
  await commit({ 'lib/led.c': EDITED, 'lib/foreign.c': EDITED });
  writeFiles(cwd, { fragment: '\ufeffCONFIG_FAN=y\r\n# CONFIG_SMP is not set\r\n' });
  const { stderr } = await build('--config', 'fragment');
  expect(stderr).toMatch(/lib\/foreign.c is not built: it needs CONFIG_FOREIGN/);
  const lines = read(cwd, '.cov-check/.config').split('\n');
  expect(lines).toEqual(
    expect.arrayContaining([
      'CONFIG_LED=y',
      'CONFIG_FAN=y',
      'CONFIG_BUS=y',
      'CONFIG_GCOV_KERNEL=y',
      '# CONFIG_SMP is not set',
    ]),
  );
  expect((await build('--config', 'fragment')).stderr).not.toContain('configuring');
});

it('an object that a Makefile reaches through .. is profiled', async (context) => {
  const { build, commit, notes } = await tree(context);
  await commit({ 'virt/kvm.c': EDITED });
  await build('--', 'MORE=lib/../virt/kvm.o');
  expect(notes()).toEqual(['virt/kvm.gcno']);
});

it.for([
  ['a source', 'lib/base.c', EDITED],
  ['a header', 'lib/value.h', '#include "value.h"\n'],
])('%s that is replaced by an older file is compiled again', async ([, file, base], context) => {
  const { cwd, build, commit } = await tree(context);
  await commit({ 'lib/base.c': base });
  const compiled = async (text) => {
    writeFiles(cwd, { [file]: `const char *f(void) { return "${text}"; }\n` });
    utimesSync(join(cwd, file), 1, 1);
    await build();
    return read(cwd, '.cov-check/lib/base.o');
  };
  expect(await compiled('first edit')).toContain('first edit');
  expect(await compiled('second edit')).toContain('second edit');
});

it('a return that gcc would fold away has a count, unless --early-folding is given', async (context) => {
  needTools(context, 'gcov');
  const { cwd, build, commit } = await tree(context);
  await commit({
    'lib/base.c': 'int g(void);\nint f(char *s)\n{\n\tif (s && !*s)\n\t\treturn -22;\n\treturn g();\n}\n',
  });
  const countedLines = async (...flags) => {
    await build(...flags);
    const { stdout } = await succeed('gcov', ['--json-format', '--stdout', '.cov-check/lib/base.gcno'], { cwd });
    return JSON.parse(stdout).files[0].lines.map((line) => line.line_number);
  };
  expect(await countedLines()).toEqual([2, 4, 5, 6]);
  expect(await countedLines('--early-folding')).toEqual([2, 4, 6]);
});

describe('KUnit', () => {
  const option = (name) => `config ${name}\n\ttristate "Test"\n\tdepends on KUNIT\n`;
  const header = (value) => `static inline int fan_max(void)\n{\n\treturn ${value};\n}\n`;

  it('has the tests that name the changed code of a header', async (context) => {
    const { cwd, build, commit } = await tree(context);
    await commit({
      Kconfig: option('PUMP_TEST') + option('LED_TEST') + option('BUS'),
      'include/fan.h': header(1),
      'misc/Makefile': 'obj-$(CONFIG_PUMP_TEST) += fan_test.o\nobj-$(CONFIG_LED_TEST) += led_test.o\n',
      'misc/fan_test.c': '#include <kunit/test.h>\nfan_max();\n',
      'misc/led_test.c': '#include <kunit/test.h>\nled_max();\n',
    });
    await commit({ 'include/fan.h': header(2) });
    const { stderr } = await build('--suite', 'kunit');
    expect(read(cwd, '.cov-check/wanted.config').match(/\w+_TEST=./g)).toEqual(['CONFIG_PUMP_TEST=m']);
    expect(stderr).not.toContain('no KUnit test');
  });

  it('is switched on, with the menu that holds its tests, and names those that stay off', async (context) => {
    const { cwd, build, commit } = await tree(context);
    await commit({
      Kconfig: option('FOREIGN_TEST'),
      'lib/Makefile': 'obj-y += base.o\nobj-$(CONFIG_FOREIGN_TEST) += foreign.o\n',
      'lib/base.c': EDITED,
    });
    expect((await build('--suite', 'kunit')).stderr).toMatch(/tests that stay off.*: CONFIG_FOREIGN_TEST\n/);
    expect(read(cwd, '.cov-check/.config')).toContain('CONFIG_KUNIT_DEFAULT_ENABLED=y\nCONFIG_RUNTIME_TESTING_MENU=y');
  });

  it('keeps a changed test a module, and builds in the changed code', async (context) => {
    const { cwd, build, commit } = await tree(context);
    await commit({
      Kconfig: option('LED_TEST'),
      'lib/Makefile': 'obj-$(CONFIG_LED) += led.o\nobj-$(CONFIG_LED_TEST) += base.o\n',
      'lib/led.c': EDITED,
      'lib/base.c': EDITED,
    });
    await build('--suite', 'kunit');
    expect(read(cwd, '.cov-check/.config').match(/(?<=CONFIG_)LED\w*=./g)).toEqual(['LED_TEST=m', 'LED=y']);
  });

  it('is said to have no test for the change before the build starts', async (context) => {
    const { build, commit } = await tree(context);
    await commit({ 'lib/base.c': EDITED });
    expect((await build('--suite', 'kunit')).stderr).toMatch(/no KUnit test is on for lib\.[^]*building/);
  });
});

describe('--conditions', () => {
  const flagsOf = (cwd, name) => read(cwd, `.cov-check/lib/.${name}.o.cmd`);

  it("reaches only the profiled objects, and keeps the user's flags", async (context) => {
    const { cwd, build, commit } = await tree(context);
    await commit({ 'lib/base.c': EDITED, 'lib/led.c': EDITED });
    const { exitCode, stderr } = await build(
      '--conditions',
      '--',
      gccOf(14),
      'CFLAGS_KERNEL=-DOWN',
      'MODULES=lib/led.o',
    );
    expect([exitCode, stderr]).toEqual([0, expect.stringContaining('Reset the counters between an unload')]);
    expect(flagsOf(cwd, 'base')).toContain('-DOWN -fcondition-coverage');
    expect(flagsOf(cwd, 'led')).toContain('-DMODULE -fcondition-coverage');
    expect(flagsOf(cwd, 'foreign')).toBe('gcc -D__KERNEL__ -DOWN\n');
  });

  it('leaves out modules where the tests may load them twice', async (context) => {
    needTools(context, 'qemu-system-x86_64', 'depmod');
    const { cwd, commit } = await tree(context);
    await commit({ 'lib/base.c': EDITED, 'lib/led.c': EDITED });
    // The failed installation of the modules ends the run before a boot.
    const flags = ['--conditions', '--tests', 'lib', '--', gccOf(14), 'MODULES=lib/led.o'];
    expect((await run('cov-check', flags, { cwd })).stderr).toContain('so there are none for lib/led.o.');
    expect(flagsOf(cwd, 'base')).toContain('-fcondition-coverage');
    expect(flagsOf(cwd, 'led')).toMatch(/^(?!.*-fcondition-coverage).* -fprofile-arcs .* -DMODULE/);
  });

  it('fails in a tree whose Makefiles do not pass the flag on', async (context) => {
    const { build, commit } = await tree(context);
    await commit({ 'lib/base.c': EDITED });
    const { exitCode, stderr } = await build('--conditions', '--', gccOf(14), 'own_flags=');
    expect([exitCode, stderr]).toEqual([1, expect.stringContaining('did not give -fcondition-coverage to lib/base.o')]);
  });
});

it('a run boots, answers although a test failed, and remembers the test that reached the change', async (context) => {
  const { kernel } = needLab(context);
  needTools(context, 'qemu-system-x86_64', 'depmod', 'ipcmk');
  const { cwd, commit } = await tree(context);
  // The change adds two lines that the ready kernel has, and the build only copies that kernel.
  const lines = read(kernel, 'source/ipc/msg.c').split('\n');
  const added = ['\treturn ipcget(ns, &msg_ids(ns)', '\treturn do_msgsnd(msqid, mtype'].map((start) =>
    lines.findIndex((line) => line.startsWith(start)),
  );
  await commit({ 'ipc/msg.c': lines.filter((_, index) => !added.includes(index)).join('\n') });
  writeFiles(cwd, {
    'ipc/msg.c': lines.join('\n'),
    'ipc/Makefile': 'obj-y += msg.o\n',
    Makefile: `all:
	install -D ${kernel}/build/ipc/msg.gcno $(O)/ipc/msg.gcno
	install -D ${kernel}/bzImage $(O)/arch/x86/boot/bzImage
allnoconfig:
	cp $(KCONFIG_ALLCONFIG) $(O)/.config
modules_install:
`,
  });
  const tests = scratch({ broken: '#!/bin/sh\nexit 1\n', queue: '#!/bin/sh\nipcmk --queue\n' });
  const { exitCode, stdout, stderr } = await run('cov-check', ['--tests', tests, '--fail-under-patch', '100'], { cwd });
  expect(stdout).toContain(`ipc/msg.c:${added[0] + 1}: run (1 time)\nipc/msg.c:${added[1] + 1}: not run\npatch: 50.0%`);
  expect(stdout).toMatch(/^failed: igt@broken \(fail\)\n2 tests, 0 skipped, 1 failed.*\nreport: .cov-check\/html/m);
  expect([exitCode, stderr]).toEqual([1, expect.stringContaining('is under the threshold of 100%')]);
  expect(readJson(cwd, '.cov-check/cov-check.json').reachedBy['ipc/msg.c']).toEqual(['igt@queue']);
});

it('a compile error is quoted, with its log', async (context) => {
  const { build, commit } = await tree(context);
  await commit({ 'lib/base.c': 'int f(void) { return missing; }\n' });
  const { exitCode, stderr } = await build();
  expect([exitCode, stderr]).toEqual([
    1,
    expect.stringMatching(/base.c:1:\d+: error: 'missing'.*\n.*does not compile.*logs\/build.log\.\n$/),
  ]);
});

it("a compile error is not lost among other jobs' harmless complaints", async (context) => {
  const { build, commit } = await tree(context);
  await commit({ 'lib/led.c': 'int f(void) { return missing; }\n' });
  const { stderr } = await build('--', '-j1', '-k', 'AFTER_COMPILING=-cat 1 2 3 4 5 6 7 8 9');
  expect(stderr).toMatch(/building.*\n.*led.c:1:\d+: error: 'missing'.*\n.*does not compile/);
});

it('an undefined function is a failure to link, and is named', async (context) => {
  const { build, commit } = await tree(context);
  await commit({ 'lib/base.c': 'int missing(void);\nint main(void) { return missing(); }\n' });
  const { stderr } = await build('--', '-j1', 'AFTER_COMPILING=cd $(O) && gcc --coverage $@');
  expect(stderr).toMatch(/undefined reference to `missing'[^]*it does not link/);
});

it('a failed assertion of the compiler is said to be worth a try with --early-folding', async (context) => {
  const { build, commit } = await tree(context);
  await commit({ 'lib/base.c': 'void bad(void) __attribute__((error("bad")));\nvoid f(void) { bad(); }\n' });
  expect((await build()).stderr).toContain('does not compile. If it builds without cov-check, add --early-folding.');
  expect((await build('--early-folding')).stderr).toContain('does not compile. Mend that');
});

it('Ctrl-C ends make and all that it started', async (context) => {
  const { cwd, build, commit } = await tree(context);
  await commit({ 'lib/base.c': EDITED });
  const running = build('--', '-j1', 'AFTER_COMPILING=echo $$$$ >$(O)/pid; exec sleep 1000');
  await waitFor(() => existsSync(join(cwd, '.cov-check/pid')) && read(cwd, '.cov-check/pid').endsWith('\n'));
  running.kill('SIGINT');
  expect([(await running).exitCode, isRunning(read(cwd, '.cov-check/pid'))]).toEqual([1, false]);
});

it.for([
  ['a tree that was built in place', { '.config': '' }, [], /built in place.*make mrproper/, 1],
  ["someone's own object directory", { 'obj/.config': '' }, ['-O', 'obj'], /files that cov-check did not make/, 1],
  ['no change', {}, [], /has no change to check/, 1],
  ['an unknown commit', {}, ['--since', 'nowhere'], /has no commit "nowhere"/, 1],
  ['a missing compiler', {}, ['--', 'LLVM=-0'], /clang-0, ld.lld-0 are not installed/, 1],
  ['a directory that is none', {}, ['--profile', 'nowhere'], /is not a directory of/, 1],
  ['a foreign kernel to boot', {}, ['--', 'ARCH=arm64'], /cannot be booted here.*--build-only/, 2],
  ['a goal for make', {}, ['--', 'install'], /"install" is no variable/, 2],
  ['an option of make that hides a failure', {}, ['--', '-ki'], /make's -ki could leave a kernel/, 2],
  ['a dry run of make', {}, ['--', '-j', '4', '--dry-run'], /make's --dry-run could leave/, 2],
  ['a goal after -j', {}, ['--', '-j', 'install'], /"install" is no variable/, 2],
  ['a build in the sources', {}, ['--', 'M=lib'], /M=lib is cov-check's to set/, 2],
  ['another spelling of O=', {}, ['--', 'O:=other'], /O:=other is cov-check's to set/, 2],
  ['a bad expression', {}, ['-x', '('], /-x: "\(" is not a valid regular expression/, 2],
  ['a threshold without tests', {}, ['--build-only', '--fail-under-patch', '80'], /would always pass/, 2],
  ['a threshold without a change', {}, ['--profile', 'lib', '--fail-under-patch', '80'], /would always pass/, 1],
  ['--conditions with an old gcc', {}, ['--conditions', '--', gccOf(13)], /needs gcc 14 or later.* is gcc 13/, 1],
  ['--conditions with clang', {}, ['--conditions', '--', `${gccOf(14)} -D__clang__`], /needs gcc 14.* is clang/, 1],
  ['a gcc that is too new for the tree', {}, ['--', gccOf(15)], /knows 9 kinds of counter, and gcc 15 has 10/, 1],
  ['a suite without its tests', {}, ['--suite', 'ltp'], /Add --tests DIR/, 2],
])('%s is refused in one line, and nothing is written', async ([, files, flags, message, status], context) => {
  needTools(context, 'qemu-system-x86_64', 'depmod');
  const { cwd } = await tree(context);
  writeFiles(cwd, files);
  await expectRefusal(run('cov-check', flags, { cwd }), message, status);
  expect(existsSync(join(cwd, '.cov-check'))).toBe(false);
});
