import { spawnSync } from 'node:child_process'
import { existsSync, readFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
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

/** @param {unknown} error */
export const messageOf = (error) => (error instanceof Error ? error.message : String(error))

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
 * What a command prints. If it fails, this throws an error that has all its output.
 * @param {readonly string[]} command
 * @param {Pick<import('node:child_process').SpawnSyncOptions, 'cwd' | 'env'>} [options]
 */
export function output([program = '', ...args], options) {
  const { error, status, stdout, stderr } = spawnSync(program, args, {
    cwd: root,
    encoding: 'utf8',
    maxBuffer: Infinity,
    ...options,
  })
  if (error) throw error
  if (status !== 0) throw new Error(`${[program, ...args].join(' ')} failed:\n${stdout}${stderr}`)
  return stdout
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
export function tool(dependency, program, project = root) {
  const directory = join(project, 'node_modules', dependency)
  return [process.execPath, join(directory, readManifest(directory).bin[program])]
}

/** The command line of npm. On Windows, `npm` is a batch file that only a shell can start. */
export function npm() {
  const running = process.env.npm_execpath
  if (running?.endsWith('npm-cli.js')) return [process.execPath, running]
  if (process.platform !== 'win32') return ['npm']
  return [process.execPath, join(dirname(process.execPath), 'node_modules/npm/bin/npm-cli.js')]
}

/** The package.json in a folder. */
export function readManifest(folder = root) {
  return JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'))
}

/**
 * @param {string} dependency
 * @returns {string | undefined}
 */
export function installedVersion(dependency, project = root) {
  const directory = join(project, 'node_modules', dependency)
  return existsSync(join(directory, 'package.json')) ? readManifest(directory).version : undefined
}

/**
 * Compares versions that consist of numbers.
 * @param {string} version
 * @param {string} other
 */
export const isOlder = (version, other) => version.localeCompare(other, 'en', { numeric: true }) < 0
