import { execFileSync } from 'node:child_process';
import { expect, it } from 'vitest';
import { needTools } from '../../../../../test/support/needs.js';
import { readModuleContents } from '../../../src/suites/kunit/elf.js';

const SOURCE = `
  #define IN(name) __attribute__((used, section(name)))
  struct suite { const char name[256]; void *hooks[4], *cases; };
  static void run(void) {}
  static void (*some[])(void) = { run, 0 }, (*none[])(void) = { 0 };
  static struct suite first = { "first", {}, some }, empty = { "empty", {}, none }, second = { "second one" }, early = { "early" };
  struct suite exported = { "exported" };
  static struct suite *suites[] IN(".kunit_test_suites") = { &first, &empty, &second, &exported };
  static struct suite *init_suites[] IN(".kunit_init_test_suites") = { &early };
  static const char magic[] IN(".modinfo") = "vermagic=6.12.0 SMP mod_unload ";
`;

function compile(context, source, target = 'x86_64') {
  needTools(context, 'clang-14');
  return execFileSync('clang-14', [`--target=${target}-linux-gnu`, '-w', '-c', '-xc', '-', '-o', '-'], {
    input: source,
  });
}

it.for(['x86_64', 'i386', 'armeb', 'powerpc', 'powerpc64', 'mips64el'])(
  'a module for %s names its suites that have cases',
  (target, context) => {
    expect(readModuleContents(compile(context, SOURCE, target))).toEqual({
      suites: ['early', 'first', 'second one', 'exported'],
      hasInit: false,
      canUnload: true,
    });
  },
);

it('a module cannot be unloaded if it has an init and no exit, or its kernel unloads none', (context) => {
  const withInit = `${SOURCE} int init_module(void) { return 0; }`;
  const read = (source) => readModuleContents(compile(context, source));
  expect(read(withInit)).toMatchObject({ hasInit: true, canUnload: false });
  expect(read(`${withInit} void cleanup_module(void) {}`)).toMatchObject({ hasInit: true, canUnload: true });
  expect(read(SOURCE.replace('mod_unload ', ''))).toMatchObject({ canUnload: false });
});

it('a module that is cut short is refused, and no damaged byte makes the reader throw', (context) => {
  const bytes = compile(context, SOURCE);
  for (let at = 0; at < bytes.length; at++) {
    expect(readModuleContents(bytes.subarray(0, at))).toBeUndefined();
    expect(() => readModuleContents(Buffer.from(bytes).fill(0xff, at, at + 1))).not.toThrow();
  }
});
