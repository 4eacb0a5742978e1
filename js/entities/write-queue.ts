import { setImmediate } from 'node:timers'
import { DdsError } from '../errors.js'
import { fromNative } from '../runtime/native-errors.js'
import { limitWait, type WaitOptions } from '../runtime/wait.js'
import type { Watch } from '../runtime/watch.js'
import { inActiveSpan } from '../telemetry/spans.js'

/** Only a caller who does not await writes gets anywhere near these. */
const MAX_WRITES = 1_000_000
const MAX_BYTES = 1 << 30

/**
 * How far a write has got: all the way, no further for want of room, some way before that, or as
 * far as its time slice let it.
 */
export type Outcome = 'done' | 'blocked' | 'advanced' | 'paused'

interface QueuedWrite {
  readonly attempt: () => Outcome
  readonly size: number
  readonly options: WaitOptions
  readonly resolve: () => void
  readonly reject: (reason: unknown) => void
  callOff?: () => void
}

/** The writes that wait for room in the history, in the order in which they were made. */
export class WriteQueue {
  readonly #progress: Watch
  readonly #onMove: () => void
  readonly #writes = new Set<QueuedWrite>()
  #bytes = 0
  #isPaused = false

  /** `onMove` is called after writes have left it. */
  constructor(progress: Watch, onMove: () => void) {
    this.#progress = progress
    this.#onMove = onMove
  }

  get isEmpty(): boolean {
    return this.#writes.size === 0
  }

  /** `outcome` is that of the attempt that the caller has made, if any. */
  add(
    attempt: () => Outcome,
    size: number,
    options: WaitOptions,
    outcome?: Outcome,
  ): Promise<void> {
    if (this.#writes.size >= MAX_WRITES || this.#bytes >= MAX_BYTES) {
      const waiting = `${this.#writes.size} writes of ${this.#bytes} bytes are waiting for room`
      throw new DdsError('OUT_OF_RESOURCES', `${waiting}; await each write, or use tryWrite`)
    }
    return new Promise((resolve, reject) => {
      const write: QueuedWrite = { attempt: inActiveSpan(attempt), size, options, resolve, reject }
      this.#limit(write, outcome)
      this.#writes.add(write)
      this.#bytes += size
      if (this.#writes.size === 1) this.#progress.observe(this.#drain)
    })
  }

  /** Tells, each time that it is called, whether the writes that are waiting now have all left. */
  mark(): () => boolean {
    const waiting = [...this.#writes]
    return () => {
      while (waiting.length > 0 && !this.#writes.has(waiting.at(-1)!)) waiting.pop()
      return waiting.length === 0
    }
  }

  /** Starts its timeout anew. A pause is no wait for room, and does not count. */
  #limit(write: QueuedWrite, outcome: Outcome | undefined): void {
    write.callOff?.()
    const options = outcome === 'paused' ? { signal: write.options.signal } : write.options
    write.callOff = limitWait(options, explain, (reason) => {
      this.#remove(write)
      write.reject(reason)
      this.#progress.fire()
      this.#onMove()
    })
    if (outcome !== 'paused') return
    this.#isPaused = true
    setImmediate(() => {
      this.#isPaused = false
      if (this.#writes.has(write)) this.#limit(write, undefined)
      this.#progress.fire()
    })
  }

  #remove(write: QueuedWrite): void {
    write.callOff?.()
    this.#writes.delete(write)
    this.#bytes -= write.size
    if (this.isEmpty) this.#progress.remove(this.#drain)
  }

  readonly #drain = (): void => {
    const before = this.#writes.size
    for (const write of this.#isPaused ? [] : this.#writes) {
      try {
        const outcome = write.attempt()
        if (outcome === 'advanced' || outcome === 'paused') this.#limit(write, outcome)
        if (outcome !== 'done') break
        write.resolve()
      } catch (error) {
        write.reject(fromNative(error))
      }
      this.#remove(write)
    }
    if (this.#writes.size < before) this.#onMove()
  }
}

function explain(): string {
  return "the writer's history is still full: a reader is not keeping up"
}
