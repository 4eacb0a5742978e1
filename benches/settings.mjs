import { parseArgs } from 'node:util'
import { fail } from '../scripts/lib/command.mjs'
import { CASES } from './cases.mjs'

const USAGE = `Usage: npm run bench -- [CASE...] [--runs N] [--seconds N]

  CASE         A name, or the start of one. By default, all of:
               ${CASES.map(({ name }) => name).join(', ')}
  --runs N     Runs of each contender (5)
  --seconds N  Measured seconds in each run, after one of warm-up (3)`

/**
 * @param {string} option
 * @param {string} text
 */
function count(option, text) {
  if (!/^[1-9]\d{0,2}$/.test(text)) throw new Error(`--${option} takes a number from 1 to 999`)
  return Number(text)
}

/** @param {string[]} prefixes */
function select(prefixes) {
  if (prefixes.length === 0) return CASES
  return prefixes.flatMap((prefix) => {
    const cases = CASES.filter(({ name }) => name.startsWith(prefix))
    if (cases.length === 0) throw new Error(`There is no case "${prefix}"`)
    return cases
  })
}

/** Reads the command line, or exits with the usage. */
export function parseSettings() {
  try {
    const { values, positionals } = parseArgs({
      allowPositionals: true,
      options: {
        runs: { type: 'string', default: '5' },
        seconds: { type: 'string', default: '3' },
        help: { type: 'boolean', short: 'h' },
      },
    })
    if (values.help) {
      console.log(USAGE)
      process.exit(0)
    }
    return {
      cases: select(positionals),
      runs: count('runs', values.runs),
      seconds: count('seconds', values.seconds),
    }
  } catch (error) {
    return fail(`${error instanceof Error ? error.message : error}\n\n${USAGE}`)
  }
}
