// The published files of the common messages. Bundlers get them as a table in place of this, from
// scripts/bundled/build.mjs.

import { existsSync, readdirSync, readFileSync } from 'node:fs'
import { dirname, join } from 'node:path'

/** Of ROS 1, a fragment of ROS's own tests, and one whose hashes no published build can confirm. */
const LEFT_OUT = ['actionlib_msgs', 'test_msgs', 'statistics_msgs']

function directory(distribution: string): string {
  const manifest = require.resolve('@foxglove/rosmsg-msgs-common/package.json')
  return join(dirname(manifest), `msgdefs/ros2${distribution}`)
}

/** Such as `std_msgs/msg/Header`. */
export function messageNames(): string[] {
  const root = directory('jazzy')
  return readdirSync(root)
    .filter((name) => !LEFT_OUT.includes(name))
    .flatMap((name) =>
      readdirSync(join(root, name, 'msg')).map((file) => `${name}/msg/${file.split('.')[0]}`),
    )
}

/** Jazzy's serve Kilted too. Humble's `Range` has a field less. */
export function messageFile(name: string, isHumble: boolean): string {
  const pathIn = (distribution: string): string => join(directory(distribution), `${name}.msg`)
  return readFileSync(pathIn(isHumble && existsSync(pathIn('humble')) ? 'humble' : 'jazzy'), 'utf8')
}
