import { DdsError } from '../errors.js'
import { badParameter, checkOptions, show } from '../options.js'
import { milliseconds } from './checks.js'

/** How to give up waiting. */
export interface WaitOptions {
  /** Milliseconds after which to fail with the code `'TIMEOUT'`. By default there is no limit. */
  timeout?: number | undefined
  /** Fails with the signal's reason when it aborts. */
  signal?: AbortSignal | undefined
}

export const WAIT_OPTIONS = ['timeout', 'signal'] as const

/** Timers fire at once when they are given more. */
export const MAX_TIMER_MS = 2 ** 31 - 1

/** Checks the options of a call that waits, and fails if its signal has aborted already. */
export function checkWait(
  what: string,
  options: WaitOptions | undefined,
  known: readonly string[] = WAIT_OPTIONS,
): void {
  if (options === undefined) return
  checkOptions(what, options, known)
  const { timeout, signal } = options
  if (timeout !== undefined) milliseconds('timeout', timeout)
  if (signal === undefined) return
  if (typeof signal?.throwIfAborted !== 'function') {
    throw badParameter(`signal must be an AbortSignal, got ${show(signal)}`)
  }
  signal.throwIfAborted()
}

/**
 * Calls `giveUp` when the time runs out or the signal aborts, and returns the function that calls
 * that off. `explain` gives the message of a timeout.
 */
export function limitWait(
  { timeout = Infinity, signal }: WaitOptions,
  explain: () => string,
  giveUp: (reason: unknown) => void,
): () => void {
  let timer: ReturnType<typeof setTimeout> | undefined
  const start = (left: number): void => {
    timer = setTimeout(
      () =>
        left > MAX_TIMER_MS
          ? start(left - MAX_TIMER_MS)
          : giveUp(new DdsError('TIMEOUT', `after ${timeout} ms, ${explain()}`)),
      Math.min(left, MAX_TIMER_MS),
    )
  }
  if (timeout !== Infinity) start(timeout)
  const stopListening = signal && onAbort(signal, () => giveUp(signal.reason))
  return () => {
    clearTimeout(timer)
    stopListening?.()
  }
}

/** Whether an error is how a handler that was stopped by its signal gives up. */
export function isCausedBy(signal: AbortSignal, error: unknown): boolean {
  return signal.aborted && [error, (error as Error | undefined)?.cause].includes(signal.reason)
}

/** Any number of waits share one listener, as Node warns of a signal that has more than ten. */
const abortable = new WeakMap<AbortSignal, Set<() => void>>()

function abortAll(this: AbortSignal): void {
  for (const abort of abortable.get(this) ?? []) abort()
}

function onAbort(signal: AbortSignal, abort: () => void): () => void {
  const waits = abortable.get(signal) ?? new Set()
  abortable.set(signal, waits.add(abort))
  signal.addEventListener('abort', abortAll)
  return () => {
    waits.delete(abort)
    if (waits.size === 0) signal.removeEventListener('abort', abortAll)
  }
}
