import { RUNTIMES } from '../../scripts/lib/runtimes.mjs'

/** Something that runs JavaScript. */
export interface Runtime {
  name: string
  /** Followed by a file, it runs that. */
  command: readonly string[]
  /** Lets a program listen, and write files. */
  trusting: readonly string[]
  /** Disallows code generation from strings. */
  withoutGeneration: readonly string[]
}

const V8_FLAG = '--disallow-code-generation-from-strings'

const KINDS = {
  node: { flags: [], trusting: [], withoutGeneration: [V8_FLAG] },
  bun: { flags: ['--no-install'], trusting: [], withoutGeneration: [V8_FLAG] },
  deno: {
    flags: ['run', '--cached-only', '--no-prompt', '--allow-ffi', '--allow-read', '--allow-env'],
    trusting: ['--allow-net', '--allow-write', '--allow-sys'],
    withoutGeneration: [`--v8-flags=${V8_FLAG}`],
  },
}

/** Whether `npm run runtimes` has started this run. It has installed the runtimes then. */
export const isFullRun = process.env.STARLING_TEST_RUNTIMES === '1'

const THIS_NODE = { name: 'this Node', kind: 'node', path: process.execPath } as const

export const runtimes = (isFullRun ? RUNTIMES : [THIS_NODE]).map(
  ({ name, kind, path }): Runtime => {
    const { flags, ...rest } = KINDS[kind]
    return { name, command: [path, ...flags], ...rest }
  },
)
