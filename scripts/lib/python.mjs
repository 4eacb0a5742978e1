import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { root } from './command.mjs'

/** The Python that has Cyclone DDS 11: the one named in the environment, or the one .ci/run made. */
export function testPython() {
  const cached = join(root, '.cache/python/bin/python')
  return process.env.STARLING_TEST_PYTHON ?? (existsSync(cached) ? cached : undefined)
}
