// The text of the common interfaces, by name such as `std_msgs/msg/Header`.

import { existsSync, readdirSync, readFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { COMMON_SERVICES } from './common-services.js'

export type Sources = Record<string, string>

/** Of ROS 1, a fragment of ROS's own tests, and one whose hashes no published build can confirm. */
const LEFT_OUT = ['actionlib_msgs', 'test_msgs', 'statistics_msgs']

/** A published file holds a message, and then each that it uses under such a heading. */
const HEADING = /^=+\r?\nMSG: (\S+)\r?\n/m

function directory(distribution = 'jazzy'): string {
  const manifest = require.resolve('@foxglove/rosmsg-msgs-common/package.json')
  return join(dirname(manifest), `msgdefs/ros2${distribution}`)
}

/** Jazzy's serve Kilted too. Humble's `Range` has a field less. */
function fileOf(name: string): string {
  const ofHumble = join(directory('humble'), `${name}.msg`)
  const isHumble = process.env.ROS_DISTRO === 'humble' && existsSync(ofHumble)
  return isHumble ? ofHumble : join(directory(), `${name}.msg`)
}

let names: readonly string[] | undefined

export function commonNames(): readonly string[] {
  if (names !== undefined) return names
  const root = directory()
  const messages = readdirSync(root)
    .filter((name) => !LEFT_OUT.includes(name))
    .flatMap((name) =>
      readdirSync(join(root, name, 'msg')).map((file) => `${name}/msg/${file.split('.')[0]}`),
    )
  return (names = [...messages, ...Object.keys(COMMON_SERVICES)].toSorted())
}

const messageName = (short: string): string => short.replace('/', '/msg/')

/** One of `commonNames()`, and all that it uses. */
export function sourcesOf(name: string): Sources {
  const service = COMMON_SERVICES[name]
  if (service !== undefined) {
    const used = service.match(/^\w+\/\w+/gm) ?? []
    return Object.assign({ [name]: service }, ...used.map((it) => sourcesOf(messageName(it))))
  }
  const [own, ...rest] = readFileSync(fileOf(name), 'utf8').split(HEADING)
  const sources: Sources = { [name]: own! }
  for (let at = 0; at < rest.length; at += 2) sources[messageName(rest[at]!)] = rest[at + 1]!
  return sources
}

export function commonSources(): Sources {
  return Object.fromEntries(commonNames().map((name) => [name, sourcesOf(name)[name]!]))
}
