// The text of the common interfaces, by name such as `std_msgs/msg/Header`.

import { COMMON_SERVICES } from './common-services.js'
import { messageFile, messageNames } from './message-files.js'

export type Sources = Record<string, string>

/** A published file holds a message, and then each that it uses under such a heading. */
const HEADING = /^=+\r?\nMSG: (\S+)\r?\n/m

let names: readonly string[] | undefined

export function commonNames(): readonly string[] {
  return (names ??= [...messageNames(), ...Object.keys(COMMON_SERVICES)].toSorted())
}

const messageName = (short: string): string => short.replace('/', '/msg/')

/** One of `commonNames()`, and all that it uses. */
export function sourcesOf(name: string): Sources {
  const service = COMMON_SERVICES[name]
  if (service !== undefined) {
    const used = service.match(/^\w+\/\w+/gm) ?? []
    return Object.assign({ [name]: service }, ...used.map((it) => sourcesOf(messageName(it))))
  }
  const [own, ...rest] = messageFile(name, process.env.ROS_DISTRO === 'humble').split(HEADING)
  const sources: Sources = { [name]: own! }
  for (let at = 0; at < rest.length; at += 2) sources[messageName(rest[at]!)] = rest[at + 1]!
  return sources
}

export function commonSources(): Sources {
  return Object.fromEntries(commonNames().map((name) => [name, sourcesOf(name)[name]!]))
}
