import { fileURLToPath } from 'node:url'
import { CODEC_CASES } from './codec-cases.mjs'
import * as ddsperf from './ddsperf.mjs'
import { outputOf } from './measure.mjs'

/**
 * @typedef {object} Contender
 * @property {string} name
 * @property {(seconds: number) => Promise<number>} measure Does one run.
 * @property {() => string | undefined} [missing] If it is not installed, how to install it.
 *
 * @typedef {object} Case
 * @property {string} name
 * @property {string} unit
 * @property {'higher' | 'lower'} better
 * @property {Contender} starling
 * @property {Contender} [reference]
 */

const PROGRAM = fileURLToPath(new URL('starling.mjs', import.meta.url))

/**
 * Two roles of starling.mjs, each in a process of its own. The first prints the figure.
 * @param {[string, string]} roles
 * @param {number} size
 * @returns {Contender}
 */
const starling = (roles, size) => ({
  name: 'Starling',
  async measure(seconds) {
    const commands = roles.map((role) => [process.execPath, PROGRAM, role, `${size}`, `${seconds}`])
    return Number.parseFloat(await outputOf(seconds, ...commands))
  },
})

/**
 * @param {string} label
 * @param {number} size
 * @returns {Case}
 */
const throughput = (label, size) => ({
  name: `throughput-${label}`,
  unit: 'samples/s',
  better: 'higher',
  starling: starling(['subscribe', 'publish'], size),
  reference: ddsperf.throughput(size),
})

/** @type {Case[]} */
export const CASES = [
  throughput('32B', 32),
  throughput('1KiB', 1024),
  throughput('64KiB', 64 * 1024),
  throughput('1MiB', 1024 * 1024),
  {
    name: 'round-trip',
    unit: 'µs',
    better: 'lower',
    starling: starling(['ping', 'pong'], 32),
    reference: ddsperf.roundTrip(32),
  },
  { name: 'match', unit: 'ms', better: 'lower', starling: starling(['join', 'stay'], 32) },
  ...CODEC_CASES,
]
