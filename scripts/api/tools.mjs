import { existsSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { root, run } from '../lib/command.mjs'

const HERE = join(root, 'scripts/api')

/** @param {string} directory */
const manifestIn = (directory) => JSON.parse(readFileSync(join(directory, 'package.json'), 'utf8'))

/** @param {[name: string, version: string]} dependency */
function isInstalled([name, version]) {
  const directory = join(HERE, 'node_modules', name)
  return existsSync(directory) && manifestIn(directory).version === version
}

/**
 * The command line of a program from this folder's own packages, which are installed on first use.
 * @param {string} dependency
 * @param {string} program
 */
export function apiTool(dependency, program) {
  if (!Object.entries(manifestIn(HERE).devDependencies).every(isInstalled)) {
    const npm = process.env.npm_execpath ? [process.execPath, process.env.npm_execpath] : ['npm']
    const quiet = ['--no-audit', '--no-fund', '--loglevel=error']
    run([...npm, 'ci', '--prefix', HERE, '--include=dev', '--ignore-scripts', ...quiet])
  }
  const directory = join(HERE, 'node_modules', dependency)
  return [process.execPath, join(directory, manifestIn(directory).bin[program])]
}
