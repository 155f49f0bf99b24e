import { collect } from '@kernel-cov/core';
import { type Command, Option } from 'commander';
import { ENGINES } from '../engines/engine.js';

/** The flags of every command that turns counters into coverage. They are named as the library's options are. */
export function addDecodingOptions(program: Command): Command {
  const engine = new Option('--engine <engine>', 'what decodes the counters; by default $COV_ENGINE, then built-in')
    .choices(ENGINES)
    // The library checks the name, since it also reads COV_ENGINE and accepts the spelling "builtin".
    .argParser((name) => name);
  return program
    .option('-k, --kernel-source <dir>', 'the kernel source tree')
    .option('-O, --kernel-object <dir>', 'the object tree of an O= build (default: the source tree)')
    .option('--map <old=new>', 'what was below OLD at build time is now in NEW; repeatable', collect)
    .addOption(engine)
    .option('--gcov-tool <program>', 'the gcov or llvm-cov that the lcov engine runs (default: $COV_GCOV_TOOL)')
    .option('--strict', 'fail on anything unreadable or unmeasured, instead of warning of it');
}
