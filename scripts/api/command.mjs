import { join } from 'node:path'
import { output, root } from '../lib/command.mjs'

/** @param {string[]} words */
const help = (...words) =>
  output([process.execPath, join(root, 'dist/cli/main.js'), ...words, '--help'])

/** The help of `starling` and of each of its commands: names, aliases, flags, defaults, statuses. */
export function commandReport() {
  const overview = help()
  const [lists = ''] = overview.split(/^Examples:/m)
  const names = lists.match(/(?<=^ {2})(?!help\b)[a-z]+/gm) ?? []
  return [overview, ...names.map((name) => help(name))].join(`\n${'='.repeat(80)}\n`)
}
