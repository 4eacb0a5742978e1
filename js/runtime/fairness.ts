// A loop that awaits only resolved promises never lets timers or I/O run. Writers and readers
// therefore give the event loop a turn once they have had the thread for a while.

import { performance } from 'node:perf_hooks'
import { setImmediate } from 'node:timers'

export const SLICE_MS = 1

let sliceEnd = 0
let turn: Promise<void> | undefined

/** Notes that the event loop has just had its turn. */
export function startSlice(): void {
  sliceEnd = performance.now() + SLICE_MS
}

/** A promise of the event loop's next turn if one is due, else `undefined`. */
export function overdueTurn(): Promise<void> | undefined {
  if (performance.now() < sliceEnd) return undefined
  return (turn ??= new Promise((resolve) => {
    setImmediate(() => {
      turn = undefined
      startSlice()
      resolve()
    })
  }))
}
