import { now } from '../runtime/clock.js'
import type { WaitOptions } from '../runtime/wait.js'

/** For a call of several steps: gives the options of each, so that they share one timeout. */
export function sharedLimits({ timeout, signal }: WaitOptions = {}): () => WaitOptions {
  const start = now()
  return () => ({
    timeout: timeout === undefined ? undefined : Math.max(0, Math.ceil(timeout - (now() - start))),
    signal,
  })
}
