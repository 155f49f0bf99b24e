import { numberBetween, parseWithAliases, plural, printLines, runCommand, UsageError } from '@kernel-cov/core';
import {
  addFilterOptions,
  addInputOptions,
  addReadOptions,
  EXIT_STATUS_HELP,
  inputsOf,
  percentage,
  type ReadFlags,
  statusForMissed,
} from '@kernel-cov/report';
import { type Command, Option } from 'commander';
import { publish, type PublishOptions, rebuildIndex } from '../publish.js';

type Flags = PublishOptions & ReadFlags & { failOnDrop?: number; rebuildIndex?: boolean };

function declareFlags(program: Command): Command {
  program
    .description(
      "Add a run to a static site with history and trends, and explain its changes.\nIN may also be a finished report's directory.",
    )
    .usage('-r IN [-k SRC] [-O OBJ] --site DIR [options]');
  addReadOptions(program, { required: false })
    .requiredOption('--site <dir>', 'the site: a new directory, or one that cov-publish made')
    .option('--branch <name>', 'the line of history that the run belongs to (default: main)')
    .option('--date <iso>', 'when it ran, in UTC unless it has an offset (default: now)')
    .option('--commit <id>', 'what it ran (default: the HEAD of the repository in -k)')
    .option(
      '--keep <n>',
      "keep the pages of only the branch's latest N runs; figures always stay",
      numberBetween(1, Infinity, 'whole number'),
    )
    .option(
      '--fail-on-drop <percent>',
      'publish, then exit 3 if line coverage fell by more percentage points',
      percentage,
    )
    .option('--accept-partial', 'make this run the baseline even if tests are missing from it')
    .option('--title <text>', "the site's title; remembered")
    .option('--url <address>', "the site's public address, for links in the feed and the summaries; remembered")
    .addOption(
      new Option('--rebuild-index', 'only make history.json and the front pages anew from the runs').conflicts('read'),
    );
  addInputOptions(program);
  addFilterOptions(program);
  return program.addHelpText('after', EXIT_STATUS_HELP);
}

/** A sentence if line coverage fell by more than is allowed. `drop` is null if there is no run to compare with. */
function missedDropThreshold(drop: number | null, allowed: number | undefined): string[] {
  if (drop === null || allowed === undefined || drop <= allowed) return [];
  return [`line coverage fell by ${Number(drop.toPrecision(3))} points, more than --fail-on-drop ${allowed}`];
}

void runCommand({
  name: 'cov-publish',
  examples: [
    {
      purpose: 'Add a run to the site, and compare it with the one before.',
      line: 'cov-publish -r results/code_cov -k ~/linux -O ~/build --site site',
    },
  ],
  async run(program, terminal) {
    const flags = parseWithAliases(declareFlags(program)).opts<Flags>();
    if (flags.rebuildIndex) {
      const runs = await rebuildIndex({ ...flags, ...terminal.listener });
      return terminal.print(`${flags.site}: index rebuilt from ${plural(runs, 'run')}`);
    }
    if (!flags.read) throw new UsageError('no input named', 'Give -r IN, or --rebuild-index.');

    const { indexPage, isNew, isBaseline, drop, text } = await publish({
      ...flags,
      ...inputsOf(flags),
      ...terminal.listener,
    });
    terminal.clearProgress();
    await printLines([...text.split('\n'), `${indexPage}: ${isNew ? 'published' : 'was published already'}`]);
    if (!isBaseline) {
      terminal.say(
        'warning: this run is partial, so later ones will not be compared with it. If its tests are gone for good, add --accept-partial.',
      );
    }
    return statusForMissed(missedDropThreshold(drop, flags.failOnDrop), terminal);
  },
});
