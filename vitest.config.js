import { defineConfig } from 'vitest/config';

// The time limits only catch hangs: tests wait on conditions, and real processes are slow on a busy machine.
const limits = { testTimeout: 90_000, hookTimeout: 90_000, expect: { poll: { timeout: 30_000, interval: 20 } } };

export default defineConfig({
  test: {
    maxWorkers: 3,
    projects: [
      { test: { ...limits, name: 'main', include: ['test/**/*.test.ts'], exclude: ['test/interop/**'] } },
      { test: { ...limits, name: 'interop', include: ['test/interop/**/*.test.ts'] } },
    ],
  },
});
