import { defineConfig } from 'vitest/config';
import base from '../../vitest.config.ts';

export default defineConfig({
  test: {
    ...base.test,
    include: ['test/postgres-source/**/*.test.ts'],
    testTimeout: 300_000,
    // The first run fetches the servers.
    hookTimeout: 600_000,
  },
});
