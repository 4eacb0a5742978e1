import { DdsError } from '../errors.js'
import { fromNative } from '../runtime/native-errors.js'
import { limitWait, type WaitOptions } from '../runtime/wait.js'
import type { Watch } from '../runtime/watch.js'

/** Only a caller who does not await writes gets anywhere near these. */
const MAX_WRITES = 1_000_000
const MAX_BYTES = 1 << 30

interface QueuedWrite {
  /** False if there is still no room. */
  readonly attempt: () => boolean
  readonly size: number
  readonly resolve: () => void
  readonly reject: (reason: unknown) => void
  callOff?: () => void
}

/** The writes that wait for room in the history, in the order in which they were made. */
export class WriteQueue {
  readonly #progress: Watch
  readonly #writes = new Set<QueuedWrite>()
  #bytes = 0

  constructor(progress: Watch) {
    this.#progress = progress
  }

  get isEmpty(): boolean {
    return this.#writes.size === 0
  }

  add(attempt: () => boolean, size: number, options: WaitOptions): Promise<void> {
    if (this.#writes.size >= MAX_WRITES || this.#bytes >= MAX_BYTES) {
      const waiting = `${this.#writes.size} writes of ${this.#bytes} bytes are waiting for room`
      throw new DdsError('OUT_OF_RESOURCES', `${waiting}; await each write, or use tryWrite`)
    }
    return new Promise((resolve, reject) => {
      const write: QueuedWrite = { attempt, size, resolve, reject }
      write.callOff = limitWait(options, explain, (reason) => {
        this.#remove(write)
        reject(reason)
        this.#progress.fire()
      })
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

  #remove(write: QueuedWrite): void {
    write.callOff?.()
    this.#writes.delete(write)
    this.#bytes -= write.size
    if (this.isEmpty) this.#progress.remove(this.#drain)
  }

  readonly #drain = (): void => {
    for (const write of this.#writes) {
      try {
        if (!write.attempt()) return
        write.resolve()
      } catch (error) {
        write.reject(fromNative(error))
      }
      this.#remove(write)
    }
  }
}

function explain(): string {
  return "the writer's history is still full: a reader is not keeping up"
}
