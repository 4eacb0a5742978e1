import { existsSync } from 'node:fs'
import { dirname } from 'node:path'
import { parseArgs } from 'node:util'
import { fail } from '../scripts/lib/command.mjs'
import { GROUPS } from './cases.mjs'

/** @param {readonly import('./cases.mjs').Group[]} groups */
const casesOf = (groups) => groups.flatMap(({ cases }) => cases)

/** @param {readonly import('./case.mjs').Case[]} cases */
const contendersOf = (cases) =>
  cases
    .flatMap(({ comparisons }) => comparisons)
    .flatMap(({ starling, reference }) => (reference ? [starling, reference] : [starling]))

const listing = GROUPS.map(({ name, runs, cases }) => [
  `\n${name} (${runs} runs)`,
  ...cases.map(({ name, title }) => `  ${name.padEnd(32)}${title}`),
])

const USAGE = `Usage: npm run bench -- [CASE...] [OPTION...]

  CASE          A group, a case, or the start of a case's name, such as udp-. By default, all.
  --only NAMES  Contenders, by the start of their names: --only rust,ddsperf
  --runs N      Runs of each contender (see below)
  --seconds N   Measured seconds in each run, after a warm-up (1)
  --chart FILE  Also draws the ratios of the targets, as SVG
  --debug       Builds and runs without optimisation, to try out the harness
${listing.flat().join('\n')}`

/**
 * @param {string} option
 * @param {string} text
 */
function count(option, text) {
  if (!/^[1-9]\d{0,2}$/.test(text)) throw new Error(`--${option} takes a number from 1 to 999`)
  return Number(text)
}

/** @param {string[]} prefixes */
function selectGroups(prefixes) {
  if (prefixes.length === 0) return GROUPS
  const chosen = prefixes.flatMap((prefix) => {
    const cases =
      GROUPS.find(({ name }) => name === prefix)?.cases ??
      casesOf(GROUPS).filter(({ name }) => name.startsWith(prefix))
    if (cases.length === 0) throw new Error(`There is no case "${prefix}"`)
    return cases
  })
  return GROUPS.map((group) => ({
    ...group,
    cases: group.cases.filter((benchmark) => chosen.includes(benchmark)),
  }))
}

/**
 * Each contender once, with its runs, and next to those that it is first compared with.
 * @param {readonly import('./cases.mjs').Group[]} groups
 * @param {string | undefined} only
 */
function selectContenders(groups, only) {
  const all = groups.flatMap(({ cases, runs, stretch = 1 }) =>
    contendersOf(cases).map((contender) => ({ contender, runs, stretch })),
  )
  const distinct = all.filter((a) => a === all.find((b) => b.contender.id === a.contender.id))
  const chosen = (only ?? '').split(',').flatMap((prefix) => {
    const start = prefix.trim().toLowerCase()
    const found = distinct.filter(({ contender }) => contender.id.toLowerCase().startsWith(start))
    if (found.length === 0) throw new Error(`These cases have no contender "${prefix}"`)
    return found
  })
  return distinct.filter((entry) => chosen.includes(entry))
}

/** Reads the command line, or exits with the usage. */
export function parseSettings() {
  try {
    const { values, positionals } = parseArgs({
      allowPositionals: true,
      options: {
        only: { type: 'string' },
        runs: { type: 'string' },
        seconds: { type: 'string', default: '1' },
        chart: { type: 'string' },
        debug: { type: 'boolean' },
        help: { type: 'boolean', short: 'h' },
      },
    })
    if (values.help) {
      console.log(USAGE)
      process.exit(0)
    }
    const groups = selectGroups(positionals).map((group) => ({
      ...group,
      runs: values.runs === undefined ? group.runs : count('runs', values.runs),
    }))
    const { chart } = values
    if (chart !== undefined && groups[0]?.cases.length === 0) {
      throw new Error('--chart draws the targets, and none is chosen')
    }
    if (chart !== undefined && !existsSync(dirname(chart))) {
      throw new Error(`There is no directory for ${chart}`)
    }
    return {
      groups,
      entries: selectContenders(groups, values.only),
      seconds: count('seconds', values.seconds),
      chart,
      profile: /** @type {import('./tools.mjs').Profile} */ (values.debug ? 'debug' : 'release'),
    }
  } catch (error) {
    return fail(`${error instanceof Error ? error.message : error}\n\n${USAGE}`)
  }
}
