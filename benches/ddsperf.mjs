// Cyclone DDS, measured by its own tool with default settings: reliable, keyed, topic KS.
import { succeeds } from '../scripts/lib/command.mjs'
import { median, outputOf, WARM_UP_SECONDS } from './measure.mjs'

/**
 * Runs two ddsperf processes, and picks a figure out of each of the first one's reports, which
 * come once a second. ddsperf exits with 1 if it loses a sample.
 * @param {number} seconds
 * @param {RegExp} figure
 * @param {...string} modes
 */
async function reports(seconds, figure, ...modes) {
  // The last second is dropped too, because the other process may have left during it.
  const duration = WARM_UP_SECONDS + seconds + 1
  const commands = modes.map((mode) => `ddsperf -D${duration} -Qminmatch:1 ${mode}`.split(' '))
  const output = await outputOf(duration, ...commands)
  return output.split('\n').flatMap((line) => {
    const second = Math.round(Number(line.split(' ')[1]))
    const found = figure.exec(line)
    return found && second > WARM_UP_SECONDS && second < duration ? [Number(found[1])] : []
  })
}

/**
 * @param {(seconds: number) => Promise<number>} measure
 * @returns {import('./cases.mjs').Contender}
 */
const contender = (measure) => ({
  name: 'ddsperf',
  measure,
  missing: () => (succeeds(['which', 'ddsperf']) ? undefined : 'apt install cyclonedds-tools'),
})

/** @param {number} size */
export const throughput = (size) =>
  contender(async (seconds) =>
    median(await reports(seconds, / delta (\d+) /, 'sub', `pub size ${size}`)),
  )

/** @param {number} size */
export const roundTrip = (size) =>
  contender(async (seconds) => {
    const ping = `ping size ${size} waitset`
    // ddsperf reports half the round trip.
    return 2 * median(await reports(seconds, / 50% ([\d.]+)us /, ping, 'pong waitset'))
  })
