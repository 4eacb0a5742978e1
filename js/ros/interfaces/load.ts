import { checkPath, emitWarning } from '../../idl.js'
import { badParameter, checkOptions } from '../../options.js'
import { checkFunction } from '../../runtime/callbacks.js'
import { listOf } from '../../runtime/checks.js'
import { commonSources } from '../common-sources.js'
import { compileRos } from './compile.js'
import type { ActionType, MessageType, ServiceType } from './define.js'

/** How `loadRos` compiles interfaces. */
export interface LoadRosOptions {
  /** Directories that have the packages which those use: a workspace, or an installation of ROS. */
  includePaths?: readonly (string | URL)[] | undefined
  /** Gets each of the compiler's warnings, with its place. By default, `process.emitWarning` does. */
  onWarning?: ((warning: string) => void) | undefined
}

/** Interfaces by their full names, from which the type checker knows the kind of each. */
export type RosInterfaces = {
  readonly [name: `${string}/msg/${string}`]: MessageType
  readonly [name: `${string}/srv/${string}`]: ServiceType
  readonly [name: `${string}/action/${string}`]: ActionType
}

/**
 * The interfaces in `.msg`, `.srv` and `.action` files, in packages or in directories of packages,
 * and the messages that they use.
 */
export function loadRos(
  paths: string | URL | readonly (string | URL)[],
  options?: LoadRosOptions,
): RosInterfaces {
  const checked = listOf(checkPath)('loadRos: a path', paths) as string[]
  if (checked.length === 0) throw badParameter('loadRos needs at least one path')
  checkOptions('loadRos', options, ['includePaths', 'onWarning'])
  const { includePaths = [], onWarning = emitWarning } = options ?? {}
  checkFunction('onWarning', onWarning)
  const request = {
    paths: checked,
    includePaths: listOf(checkPath)('includePaths', includePaths),
    sources: commonSources(),
  }
  const all = Object.entries(compileRos(request, onWarning))
  // The parts of services and actions have an underscore, and are reached through those.
  const stated = all.filter(([name]) => !/_[^/]*$/.test(name))
  return Object.freeze(Object.assign(Object.create(null), Object.fromEntries(stated)))
}
