import { measuredIn } from './case.mjs'
import { figuresIn, outputOf } from './measure.mjs'
import { script } from './tools.mjs'

const PROGRAM = script('codec.mjs')

/**
 * @param {string} name
 * @param {string} library
 * @param {...string} args of codec.mjs
 * @returns {import('./contenders.mjs').Contender}
 */
const contender = (name, library, ...args) => ({
  id: [name, ...args].join(' '),
  name,
  needs: [PROGRAM.tool],
  async measure(seconds, profile) {
    const command = [...PROGRAM.command(profile), library, ...args, `${seconds}`]
    return figuresIn(await outputOf(seconds, command))
  },
})

const codec = measuredIn('samples/CPU s', 'higher')

const OPERATIONS = {
  'encode-into': 'encoded to given memory',
  encode: 'encoded to new memory',
  decode: 'decoded',
}

export const CODEC_CASES = Object.entries(OPERATIONS).flatMap(([operation, done]) =>
  ['small', 'nested'].map((shape) =>
    codec(`codec-${operation}-${shape}`, `A ${shape} sample, ${done}`, [
      {
        starling: contender('TypeScript', 'starling', operation, shape),
        reference: contender('omgidl-serialization', 'foxglove', operation, shape),
      },
    ]),
  ),
)
