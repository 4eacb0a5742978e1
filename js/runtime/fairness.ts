// A loop that awaits only resolved promises never lets timers or I/O run. Writers and readers
// therefore give the event loop a turn once they have had the thread for a while.

import { setImmediate } from 'node:timers'
import { now } from './clock.js'

export const SLICE_MS = 1

/** Reading the clock takes a good part of a quick step, so it is read once in up to this many. */
const MAX_STRIDE = 16
/** Steps count as quick if the clock was last read less than this long ago. */
const QUICK_MS = 0.02

let sliceEnd = 0
let lastLook = 0
let stride = 1
let stepsLeft = 1
let turn: Promise<void> | undefined

/** Notes that the event loop has just had its turn. */
export function startSlice(): void {
  lastLook = now()
  sliceEnd = lastLook + SLICE_MS
}

/** A promise of the event loop's next turn if one is due, else `undefined`. */
export function overdueTurn(): Promise<void> | undefined {
  if (--stepsLeft > 0) return undefined
  const time = now()
  const isOverdue = time >= sliceEnd
  stepsLeft = stride =
    time - lastLook < QUICK_MS && !isOverdue ? Math.min(2 * stride, MAX_STRIDE) : 1
  lastLook = time
  if (!isOverdue) return undefined
  return (turn ??= new Promise((resolve) => {
    setImmediate(() => {
      turn = undefined
      startSlice()
      resolve()
    })
  }))
}
