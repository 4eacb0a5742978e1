import { join } from 'node:path'
import { describe, expect, test } from 'vitest'
import { root } from '../../../scripts/lib/command.mjs'
import { Network } from '../../support/network.js'
import { range } from '../fixtures.js'
import { BUILD_TIMEOUT, rustExample } from './cargo.js'

const node = async (path: string) => [process.execPath, join(root, 'examples', path)]
const rust = async (name: string, ...args: string[]) => [await rustExample(name), ...args]

const EXAMPLES = {
  TypeScript: {
    publisher: () => node('temperature/publisher.mjs'),
    subscriber: () => node('temperature/subscriber.mjs'),
    lateJoiner: () => node('late-joiner.mjs'),
  },
  Rust: {
    publisher: () => rust('temperature', 'publish'),
    subscriber: () => rust('temperature', 'subscribe'),
    lateJoiner: () => rust('late_joiner'),
  },
}

const LANGUAGES = ['TypeScript', 'Rust'] as const
const SENSORS = [1, 2, 3]

const options = { concurrent: true, timeout: BUILD_TIMEOUT }

describe.for(LANGUAGES)('the examples in %s', options, (language) => {
  test.for(LANGUAGES)('the sensors reach a display in %s', async (other, context) => {
    const commands = [await EXAMPLES[other].subscriber(), await EXAMPLES[language].publisher()]
    const network = await Network.create(context)
    const programs = commands.map((command) => network.start(command))
    const [display] = await Promise.all(programs.map((program) => program.finish()))
    expect(display).toEqual([
      ...range(5).flatMap((round) =>
        SENSORS.map((sensor) => `sensor ${sensor}: ${(20 + sensor + round / 4).toFixed(2)} °C`),
      ),
      ...SENSORS.map((sensor) => `sensor ${sensor} is off`),
    ])
  })

  test('the late joiner gets the current settings', async (context) => {
    const command = await EXAMPLES[language].lateJoiner()
    const network = await Network.create(context)
    expect(await network.start(command).finish()).toEqual(['pressure = 1.5', 'target = 65'])
  })
})
