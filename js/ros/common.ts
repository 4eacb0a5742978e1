// The common interfaces, each compiled when it is first asked for.

import { badParameter, show, suggest } from '../options.js'
import { text } from '../runtime/checks.js'
import { commonNames, sourcesOf } from './common-sources.js'
import type { CommonMessages, CommonServices } from './common-types.js'
import type { MessageType, ServiceType } from './interfaces/define.js'
import { compileRos } from './interfaces/compile.js'

type CommonTypes = CommonMessages & CommonServices

const compiled = new Map<string, MessageType | ServiceType>()

function compile(name: string): MessageType | ServiceType {
  const type = compiled.get(name) ?? compileRos({ sources: sourcesOf(name), names: [name] })[name]
  compiled.set(name, type as MessageType | ServiceType)
  return type as MessageType | ServiceType
}

/** A common message by its full name, if there is one. */
export function commonMessage(name: string): MessageType | undefined {
  const isKnown = name.includes('/msg/') && commonNames().includes(name)
  return isKnown ? (compile(name) as MessageType) : undefined
}

/** The names of the common messages and services, sorted. */
export function commonTypeNames(): string[] {
  return [...commonNames()]
}

/** A common message or service by name, as for its `constants`. */
export function commonType<Name extends keyof CommonTypes>(name: Name): CommonTypes[Name]
export function commonType(name: string): MessageType | ServiceType
export function commonType(name: string): unknown {
  const names = commonNames()
  if (names.includes(text('the name of a type', name))) return compile(name)
  const siblings = names.filter((it) => it.split('/')[0] === name.split('/')[0])
  const hint = siblings.length > 0 ? suggest(name, siblings) : 'load its file with loadRos'
  throw badParameter(`${show(name)} is not among the common ROS interfaces; ${hint}`)
}
