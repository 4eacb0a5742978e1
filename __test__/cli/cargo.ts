// Cargo for a project outside the workspace. Left to itself it would choose other features than
// the workspace does, and so compile Starling and all its dependencies again.

import { execFile } from 'node:child_process'
import { dirname, join } from 'node:path'
import { promisify } from 'node:util'
import type { TestContext } from 'vitest'
import { root } from '../../scripts/lib/command.mjs'
import { WORKSPACE } from '../../scripts/lib/setup.mjs'
import { Program } from '../support/program.js'

/** A cold build of the Rust crates. */
export const BUILD_TIMEOUT = 600_000

/** A part of what `npm test` has built already, which needs every crate that a project may use. */
const BUILD = ['build', '--offline', ...WORKSPACE, '--examples', '--test', 'idl']

interface Message {
  target?: { name: string; kind: string[] }
  filenames?: string[]
}

async function flagsToLink(crates: string[]): Promise<string[]> {
  const { stdout } = await promisify(execFile)(
    'cargo',
    [...BUILD, '--message-format=json-render-diagnostics'],
    { cwd: root, maxBuffer: 1 << 26 },
  )
  const messages = stdout
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line) as Message)
  return crates.flatMap((name) => {
    const library = messages.find(({ target }) => target?.name === name)?.filenames?.[0]
    if (library === undefined) throw new Error(`cargo ${BUILD.join(' ')} did not build ${name}`)
    return ['--extern', `${name}=${library}`, '-L', `dependency=${dirname(library)}`]
  })
}

/**
 * Starts Cargo in a project that lists no dependencies, and gets `crates` as the workspace built
 * them. Cargo does not see those change, so the project must be new for each test.
 */
export async function cargoWith(context: TestContext, cwd: string, crates: string[]) {
  const env = {
    CARGO_ENCODED_RUSTFLAGS: (await flagsToLink(crates)).join('\u001F'),
    CARGO_TARGET_DIR: join(cwd, 'target'),
    CARGO_INCREMENTAL: '0',
    CARGO_PROFILE_DEV_DEBUG: 'false',
  }
  return (...args: string[]) => new Program(context, ['cargo', '--offline', ...args], { cwd, env })
}
