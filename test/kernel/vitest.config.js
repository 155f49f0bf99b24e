import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['test/kernel/*.kernel.js'],
    globalSetup: 'test/support/global-setup.js',
    reporters: ['verbose'],
    // Each test builds a kernel.
    testTimeout: 3_600_000,
    fileParallelism: false,
  },
});
