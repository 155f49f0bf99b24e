import { defineConfig } from 'vitest/config';
import { TallyReporter } from './test/support/tally-reporter.js';

export default defineConfig({
  test: {
    include: ['packages/*/test/**/*.test.js', 'test/**/*.test.js'],
    globalSetup: 'test/support/global-setup.js',
    reporters: ['default', new TallyReporter()],
    // Only a guard against hangs: no test measures time.
    testTimeout: 300_000,
    hookTimeout: 300_000,
    maxWorkers: 2,
    // The rest is for `npm run coverage`.
    setupFiles: 'test/support/measure-commands.js',
    coverage: {
      // Some tests import the built library.
      include: ['packages/*/src/**/*.ts', 'dist/index.js'],
      exclude: ['**/*.d.ts'],
      reporter: 'json',
      reportsDirectory: 'coverage/vitest',
      reportOnFailure: true,
    },
  },
});
