import { existsSync } from 'node:fs'
import { dirname } from 'node:path'
import { integerIn, readCommandLine } from '../scripts/lib/options.mjs'
import { GROUPS } from './cases.mjs'

/** @param {readonly import('./cases.mjs').Group[]} groups */
const casesOf = (groups) => groups.flatMap(({ cases }) => cases)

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
  --no-build    Uses the programs that are there, such as the binding of a release
${listing.flat().join('\n')}`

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
 * Each contender once, and next to those that it is first compared with.
 * @param {readonly import('./case.mjs').Case[]} cases
 */
function contendersOf(cases) {
  const all = cases
    .flatMap(({ comparisons }) => comparisons)
    .flatMap(({ starling, reference }) => (reference ? [starling, reference] : [starling]))
  return all.filter((it, index) => index === all.findIndex(({ id }) => id === it.id))
}

/**
 * @param {readonly import('./cases.mjs').Group[]} groups
 * @param {string} only
 * @returns {(contender: import('./contenders.mjs').Contender) => boolean}
 */
function choiceOf(groups, only) {
  const tests = only.split(',').map((prefix) => {
    const start = prefix.trim().toLowerCase()
    const test = (/** @type {{ id: string }} */ { id }) => id.toLowerCase().startsWith(start)
    if (contendersOf(casesOf(groups)).some(test)) return test
    throw new Error(`These cases have no contender "${prefix}"`)
  })
  return (contender) => tests.some((test) => test(contender))
}

export const parseSettings = () =>
  readCommandLine(
    USAGE,
    {
      only: { type: 'string', default: '' },
      runs: { type: 'string' },
      seconds: { type: 'string', default: '1' },
      chart: { type: 'string' },
      debug: { type: 'boolean' },
      'no-build': { type: 'boolean' },
    },
    ({ only, runs, seconds, chart, debug, 'no-build': isBuilt }, prefixes) => {
      const groups = selectGroups(prefixes)
      if (chart !== undefined && groups[0]?.cases.length === 0) {
        throw new Error('--chart draws the targets, and none is chosen')
      }
      if (chart !== undefined && !existsSync(dirname(chart))) {
        throw new Error(`There is no directory for ${chart}`)
      }
      const isChosen = choiceOf(groups, only)
      return {
        groups: groups.map((group) => ({
          ...group,
          runs: runs === undefined ? group.runs : integerIn('runs', runs, 1, 999),
          contenders: contendersOf(group.cases).filter(isChosen),
        })),
        seconds: integerIn('seconds', seconds, 1, 999),
        chart,
        profile: /** @type {import('./tools.mjs').Profile} */ (debug ? 'debug' : 'release'),
        builds: !isBuilt,
      }
    },
    { allowPositionals: true },
  )
