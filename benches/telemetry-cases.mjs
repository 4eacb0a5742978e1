// What telemetry costs, against the same program with none started.
import { once } from 'node:events'
import { createServer } from 'node:http'
import { measuredIn, roundTrip, throughput } from './case.mjs'
import { ROUND_TRIP, rust, THROUGHPUT, typescript } from './contenders.mjs'

const MAX_COST = 0.05

/**
 * A contender that exports to a collector of its own, which only counts the requests.
 * @param {import('./contenders.mjs').Implementation} implementation
 * @param {readonly string[]} roles
 * @param {'off' | 'metrics' | 'traces'} telemetry
 * @returns {import('./contenders.mjs').Contender}
 */
const exporting = (implementation, roles, telemetry) => ({
  ...implementation(roles, { telemetry }),
  async measure(seconds, profile) {
    let requests = 0
    const server = createServer((request, response) => {
      requests++
      request.resume().on('end', () => response.end())
    })
    await once(server.listen(0, '127.0.0.1'), 'listening')
    try {
      const collector = `http://127.0.0.1:${Object(server.address()).port}`
      const figures = await implementation(roles, { telemetry, collector }).measure(
        seconds,
        profile,
      )
      if (requests > 0 === (telemetry === 'off')) throw new Error(`There were ${requests} exports`)
      return figures
    } finally {
      server.close()
    }
  },
})

/**
 * @param {readonly string[]} roles
 * @param {'off' | 'metrics' | 'traces'} telemetry
 * @param {number} [target]
 */
const againstNone = (roles, telemetry, target) =>
  [typescript, rust].map((implementation) => ({
    starling: exporting(implementation, roles, telemetry),
    reference: { ...implementation(roles), name: 'none' },
    target,
  }))

const cycle = measuredIn('ns', 'lower')

export const TELEMETRY_CASES = [
  cycle('telemetry-off', 'Write and take, both signals off', againstNone(['cycle'], 'off')),
  cycle(
    'telemetry-metrics-local',
    'Write and take, with metrics',
    againstNone(['cycle'], 'metrics', 1 + MAX_COST),
  ),
  throughput(
    'telemetry-metrics-throughput',
    'UDP throughput, 32 B, with metrics',
    againstNone(THROUGHPUT, 'metrics', 1 - MAX_COST),
  ),
  roundTrip(
    'telemetry-metrics-round-trip',
    'UDP round trip, 32 B, with metrics',
    againstNone(ROUND_TRIP, 'metrics', 1 + MAX_COST),
  ),
  cycle(
    'telemetry-traces',
    'Write and take, every sample traced',
    againstNone(['cycle'], 'traces'),
  ),
]
