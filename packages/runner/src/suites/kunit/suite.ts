import type { Suite } from '../suite.js';
import { chooseJobs } from './choose.js';
import { takeInventory } from './inventory.js';
import { isBoot, testNamesOf } from './jobs.js';
import { launchOf } from './launch.js';
import { resultsOf } from './results.js';

/** The kernel's unit tests: those built into it, and those of the modules in the root's lib/modules. */
export const kunit: Suite = {
  nameOf: ({ binary }) => binary,
  listNamesOf: testNamesOf,
  resultNamesOf: testNamesOf,
  groupOf: ({ binary }) => binary,
  resultsOf,
  needsBootCounters: isBoot,
  speaksIgtProtocol: false,
  wantsLineBuffering: false,
  overlooksKernelMessages: true,
  runsInKernel: true,
  // An emulator translates a program anew for each address that it is loaded at, which triples the cost of starting one.
  // These tests run in the kernel's own threads, so they do not depend on where programs are.
  vmKernelArgs: ['norandmaps'],
  open: (place) => ({
    choose: async (choice) => ({ jobs: chooseJobs(await takeInventory(place), choice, place.onWarning) }),
    launchOf: (job) => launchOf(place, job),
  }),
};
