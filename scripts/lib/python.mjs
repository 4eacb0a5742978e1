import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { root } from './command.mjs'

/** The Python that has Cyclone DDS 11: the one named in the environment, or the one .ci/run made. */
export function testPython() {
  const cached = join(root, '.cache/python/bin/python')
  return process.env.STARLING_TEST_PYTHON ?? (existsSync(cached) ? cached : undefined)
}

/** The Pythons that have ROS 2, by distribution: from `STARLING_TEST_ROS`, or those that .ci/run made. */
export function rosPythons() {
  const [kilted, jazzy] = process.env.STARLING_TEST_ROS?.split(':') ?? []
  return {
    kilted: kilted ?? join(root, '.cache/ros/kilted/bin/python'),
    jazzy: jazzy ?? join(root, '.cache/ros/jazzy/bin/python'),
  }
}
