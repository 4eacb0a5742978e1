import { fileURLToPath } from 'node:url'
import { outputOf } from './measure.mjs'

const PROGRAM = fileURLToPath(new URL('codec.mjs', import.meta.url))

/**
 * @param {string} name
 * @param {...string} args of codec.mjs
 * @returns {import('./cases.mjs').Contender}
 */
const contender = (name, ...args) => ({
  name,
  async measure(seconds) {
    const command = [process.execPath, PROGRAM, ...args, `${seconds}`]
    return Number.parseFloat(await outputOf(seconds, command))
  },
})

/** @type {import('./cases.mjs').Case[]} */
export const CODEC_CASES = ['encode', 'decode'].flatMap((operation) =>
  ['small', 'nested'].map((shape) => ({
    name: `codec-${operation}-${shape}`,
    unit: 'samples/CPU s',
    better: 'higher',
    starling: contender('Starling', 'starling', operation, shape),
    reference: contender('omgidl-serialization', 'foxglove', operation, shape),
  })),
)
