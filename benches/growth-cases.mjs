// How the cost of a sample grows with the size of a system, and what Starling costs at rest.
import { againstItself, measuredIn, roundTrip, throughput } from './case.mjs'
import { contender, ROUND_TRIP, THROUGHPUT } from './contenders.mjs'
import { script } from './tools.mjs'

const GROWTH = 1.5

/**
 * @param {string} name
 * @param {string} heavy
 * @param {string} light
 * @param {import('./contenders.mjs').Load} load
 */
const cycle = (name, heavy, light, load) =>
  measuredIn('ns', 'lower')(
    `growth-${name}`,
    `Write and take, ${heavy}`,
    againstItself(['cycle'], load, [light, {}], [GROWTH, GROWTH]),
  )

/**
 * @param {string} role of footprint.mjs
 * @param {string} title
 * @param {string} unit
 * @param {number} [target]
 */
const footprint = (role, title, unit, target) =>
  measuredIn(unit, 'lower')(`growth-${role}`, title, [
    { starling: contender('TypeScript', script('footprint.mjs'), [role]), target },
  ])

export const GROWTH_CASES = [
  cycle('instances-local', '100,000 instances', '1 instance', { instances: 100_000 }),
  throughput(
    'growth-instances-udp',
    'UDP throughput, 32 B, 100,000 instances',
    againstItself(THROUGHPUT, { instances: 100_000 }, ['1 instance', {}], [1 / GROWTH, 1 / GROWTH]),
  ),
  cycle('depth', 'depth 100,000', 'depth 1', { depth: 100_000 }),
  cycle('topics-local', '1,000 topics', '1 topic', { topics: 1000 }),
  roundTrip(
    'growth-topics-udp',
    'UDP round trip, 32 B, 1,000 topics',
    againstItself(ROUND_TRIP, { topics: 1000 }, ['1 topic', {}], [GROWTH, GROWTH]),
  ),
  footprint('idle-memory', 'Memory of the package and an idle participant', 'MB', 8),
  footprint('idle-cpu', 'CPU of a process with an idle participant', '% of a core'),
  footprint('import', 'Importing the package', 'ms', 30),
]
