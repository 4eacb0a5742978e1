import { spawnSync } from 'node:child_process'
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'

/** The root of the repository. */
export const root = fileURLToPath(new URL('../..', import.meta.url))

/**
 * Ends the script with a message and no stack trace.
 * @param {string} message
 * @returns {never}
 */
export function fail(message) {
  console.error(message)
  process.exit(1)
}

/**
 * Runs a command in the root of the repository. If it fails, so does this script.
 * @param {readonly string[]} command
 * @param {import('node:child_process').SpawnSyncOptions} [options]
 */
export function run([program = '', ...args], options) {
  const { error, signal, status } = spawnSync(program, args, {
    cwd: root,
    stdio: 'inherit',
    ...options,
  })
  if (error) fail(`Could not run ${program}: ${error.message}`)
  if (signal) fail(`${program} was ended by ${signal}.`)
  if (status !== 0) process.exit(status)
}

/**
 * Whether a command exists and exits with 0. Its output is dropped.
 * @param {readonly string[]} command
 */
export function succeeds([program = '', ...args]) {
  return spawnSync(program, args, { cwd: root, stdio: 'ignore' }).status === 0
}

/**
 * The command line of a program from a development dependency.
 * @param {string} dependency
 * @param {string} program
 */
export function tool(dependency, program) {
  const directory = join(root, 'node_modules', dependency)
  const { bin } = JSON.parse(readFileSync(join(directory, 'package.json'), 'utf8'))
  return [process.execPath, join(directory, bin[program])]
}
