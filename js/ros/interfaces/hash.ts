import { native } from '../../native.js'
import { callNative } from '../../runtime/native-errors.js'
import { describe } from '../../schema/describe.js'
import type { StructSchema } from '../../schema/model.js'
import type { ActionType, ServiceType } from './define.js'

/** The hash that ROS 2 gives a message, a service or an action: `RIHS01_` and 64 hex digits. */
export function typeHash(type: StructSchema | ServiceType | ActionType): string {
  const descriptions = partsOf(type).map(describe)
  return callNative(() => native.rosTypeHash(descriptions))
}

function partsOf(type: StructSchema | ServiceType | ActionType): StructSchema[] {
  if (type?.kind === 'service') return [type.request, type.response]
  return type?.kind === 'action' ? [type.goal, type.result, type.feedback] : [type]
}
