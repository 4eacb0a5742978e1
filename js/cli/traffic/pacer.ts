import { setImmediate } from 'node:timers/promises'
import type { Session } from '../session.js'

/** After a longer hold-up the schedule starts anew, rather than catch up in a burst. */
const MAX_LAG = 250
/** How long signals and timers may have to wait. */
const MAX_BUSY = 20

/** Spaces steps in time, so that the errors of timers do not add up. */
export class Pacer {
  readonly #session: Session
  readonly #beforePause: () => void
  #due: number | undefined
  #rested = performance.now()

  constructor(session: Session, beforePause: () => void) {
    this.#session = session
    this.#beforePause = beforePause
  }

  /** Waits until so many milliseconds after the last step, and tells whether to go on. */
  async step(gap: number): Promise<boolean> {
    const now = performance.now()
    const due = (this.#due ?? now) + gap
    this.#due = now - due > MAX_LAG ? now : due
    if (due > now) {
      this.#beforePause()
      await this.#session.pause(due - now)
    } else if (now - this.#rested > MAX_BUSY) await setImmediate()
    else return !this.#session.ending.aborted
    this.#rested = performance.now()
    return !this.#session.ending.aborted
  }
}
