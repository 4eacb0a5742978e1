import type { ArrayPool } from './array-pool.js'
import { Scratch } from './scratch.js'

/** A larger buffer is left to the collector once its sample has passed. */
const MAX_IDLE_BYTES = 16 << 20

let idle: Scratch | undefined

/** The thread's buffer, or a new one if a getter in a value being encoded has called back in. */
export function borrowScratch(pool?: ArrayPool): Scratch {
  const scratch = idle ?? new Scratch()
  scratch.pool = pool
  idle = undefined
  return scratch
}

export function returnScratch(scratch: Scratch): void {
  if (scratch.bytes.length <= MAX_IDLE_BYTES) idle = scratch
}
