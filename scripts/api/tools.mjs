import { join } from 'node:path'
import { installedVersion, npm, readManifest, root, run, tool } from '../lib/command.mjs'

const HERE = join(root, 'scripts/api')

/**
 * The command line of a program from this folder's own packages, which are installed on first use.
 * @param {string} dependency
 * @param {string} program
 */
export function apiTool(dependency, program) {
  const wanted = Object.entries(readManifest(HERE).devDependencies)
  if (wanted.some(([name, version]) => installedVersion(name, HERE) !== version)) {
    const quiet = ['--no-audit', '--no-fund', '--loglevel=error']
    run([...npm(), 'ci', '--prefix', HERE, '--include=dev', '--ignore-scripts', ...quiet])
  }
  return tool(dependency, program, HERE)
}
