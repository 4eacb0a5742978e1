import type { WaitOptions } from '../../runtime/wait.js'
import { Watch } from '../../runtime/watch.js'
import { nothing } from './protocol.js'

/** A ROS server keeps 10 waiting requests, and drops older ones without a word. */
const MAX_UNANSWERED = 8

/** Keeps the unanswered requests to one service few enough that none is dropped. */
export class Turns {
  readonly #freed = new Watch(nothing, nothing)
  readonly #taken = new Set<object>()

  /** Waits for a turn, and gives what ends it. That may be called more than once. */
  take(options: WaitOptions, explain: () => string): Promise<() => void> {
    options.signal?.throwIfAborted()
    const end = (): void => {
      if (this.#taken.delete(end)) this.#freed.fire()
    }
    const attempt = () => {
      if (this.#taken.size >= MAX_UNANSWERED) return undefined
      this.#taken.add(end)
      return end
    }
    return this.#freed.until(attempt, options, explain)
  }
}
