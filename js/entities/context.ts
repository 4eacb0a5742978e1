import { setImmediate } from 'node:timers'
import type { NativeEntity, NativeParticipant } from '../../index.js'
import { now } from '../runtime/clock.js'
import { SLICE_MS } from '../runtime/fairness.js'
import type { Watch, Watches } from '../runtime/watch.js'

/** What the context needs of an entity. */
export interface Member {
  readonly closed: boolean
  /** Whether a notice of this status of it is still worth hearing. */
  isNews(status: number): boolean
  /** Calls its listeners. */
  hear(status: number, value: unknown, source: Member): void
}

type Notice = [listener: number, source: number, status: number, value: unknown]

/** What the entities of one participant share. */
export class Context {
  /** By id. Held so that nothing open is ever collected. */
  readonly members = new Map<number, Member>()
  readonly watches: Watches
  readonly #participant: NativeParticipant
  readonly #notices: Watch
  #isResting = false

  constructor(participant: NativeParticipant, entity: NativeEntity, watches: Watches) {
    this.watches = watches
    this.#participant = participant
    this.#notices = watches.create((token) => entity.watch('notice', token))
    this.#notices.observe(this.#callListeners)
  }

  /** Listeners that keep each other busy must not starve the event loop. */
  readonly #callListeners = (): void => {
    const end = now() + SLICE_MS
    for (let json; !this.#isResting && (json = this.#participant.nextNotice()) !== null;) {
      const [listener, sourceId, status, value] = JSON.parse(json) as Notice
      const source = this.members.get(sourceId)
      if (source?.closed === false && source.isNews(status))
        this.members.get(listener)?.hear(status, value, source)
      if (now() > end) this.#rest()
    }
  }

  #rest(): void {
    this.#isResting = true
    setImmediate(() => {
      this.#isResting = false
      this.#notices.fire()
    })
  }

  close(): void {
    this.#notices.close()
    this.watches.nextFired = undefined
  }
}
