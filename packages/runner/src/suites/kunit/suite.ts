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
  open: (place) => ({
    choose: async (choice) => ({ jobs: chooseJobs(await takeInventory(place), choice, place.onWarning) }),
    launchOf: (job) => launchOf(place, job),
  }),
};
