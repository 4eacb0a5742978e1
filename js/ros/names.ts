// The rules for names are in Rust.

import { native } from '../native.js'
import { text } from '../runtime/checks.js'
import { callNative } from '../runtime/native-errors.js'

export type NameKind = 'topic' | 'request' | 'reply'

/** What lies between the name of an action and those of its topics and services. */
export const ACTION_INFIX = '/_action/'

export interface NodeName {
  readonly name: string
  /** It begins with a slash. */
  readonly namespace: string
  /** The namespace and the name, as in `/arm/driver`. */
  readonly fullName: string
}

export function nodeName(name: string, namespace: string): NodeName {
  return { name, namespace, fullName: `${namespace === '/' ? '' : namespace}/${name}` }
}

export function checkNodeName(name: unknown, namespace: unknown): NodeName {
  return callNative(() => {
    native.rosCheckNodeName(text('the name of a node', name))
    return nodeName(name as string, native.rosNamespace(text('namespace', namespace)))
  })
}

export function resolveName(name: unknown, node: NodeName): string {
  return callNative(() => native.rosResolveName(text('the name', name), node.name, node.namespace))
}

export function ddsName(fullName: string, kind: NameKind): string {
  return callNative(() => native.rosDdsName(fullName, kind))
}
