import { execFile } from 'node:child_process'
import { resolve } from 'node:path'
import { promisify } from 'node:util'
import { root } from '../../../scripts/lib/command.mjs'
import { WORKSPACE } from '../../../scripts/lib/setup.mjs'

/** A cold build of the Rust crates. */
export const BUILD_TIMEOUT = 600_000

/** With the features of `npm test`, which has therefore built them already. */
const BUILD = ['build', '--offline', ...WORKSPACE, '--examples']

let built: Promise<unknown> | undefined

/** The path of an example of the Rust API. It is built first if need be. */
export async function rustExample(name: string): Promise<string> {
  await (built ??= promisify(execFile)('cargo', BUILD, { cwd: root }))
  return resolve(root, process.env.CARGO_TARGET_DIR ?? 'target', 'debug/examples', name)
}
