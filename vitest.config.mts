import { defineConfig } from 'vitest/config'

export default defineConfig({
  test: {
    include: ['__test__/**/*.test.ts'],
    // However vitest is started, a participant stays on loopback unless its test has made a
    // network namespace for it.
    env: { STARLING_LOCALHOST_ONLY: '1' },
    // Node itself loads the built package, as it does for a user.
    server: { deps: { external: [/\/dist\//] } },
    testTimeout: 60_000,
    hookTimeout: 60_000,
  },
})
