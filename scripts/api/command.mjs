import { execFileSync } from 'node:child_process'
import { join } from 'node:path'
import { root } from '../lib/command.mjs'

/** @param {string[]} words */
function help(...words) {
  const command = [join(root, 'dist/cli/main.js'), ...words, '--help']
  return execFileSync(process.execPath, command, { encoding: 'utf8' })
}

/** The help of `starling` and of each of its commands: names, aliases, flags, defaults, statuses. */
export function commandReport() {
  const overview = help()
  const [lists = ''] = overview.split(/^Examples:/m)
  const names = lists.match(/(?<=^ {2})(?!help\b)[a-z]+/gm) ?? []
  return [overview, ...names.map((name) => help(name))].join(`\n${'='.repeat(80)}\n`)
}
