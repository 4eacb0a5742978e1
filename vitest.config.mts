import { availableParallelism } from 'node:os'
import { defineConfig } from 'vitest/config'

/** Each starts processes enough to fill the machine, and has tests that need their turn on time. */
const CROWDED = ['__test__/interop/interop.test.ts', '__test__/api/processes.test.ts']

export default defineConfig({
  test: {
    // However vitest is started, a participant stays on loopback unless its test has made a
    // network namespace for it.
    env: { STARLING_LOCALHOST_ONLY: '1' },
    // Node itself loads the built package, as it does for a user.
    server: { deps: { external: [/\/dist\//] } },
    testTimeout: 60_000,
    hookTimeout: 60_000,
    projects: [
      {
        extends: true,
        test: {
          name: 'light',
          include: ['__test__/**/*.test.ts'],
          exclude: CROWDED,
          maxWorkers: availableParallelism(),
        },
      },
      { extends: true, test: { name: 'crowded', include: CROWDED, sequence: { groupOrder: 1 } } },
    ],
  },
})
