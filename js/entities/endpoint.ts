import type { NativeEndpoint } from '../../index.js'
import { integerIn } from '../options.js'
import { keepAlive } from '../runtime/keep-alive.js'
import { callNative } from '../runtime/native-errors.js'
import { checkWait, WAIT_OPTIONS, type WaitOptions } from '../runtime/wait.js'
import type { Watch, Watches } from '../runtime/watch.js'
import type { TopicSchema } from '../schema/index.js'
import { Entity } from './entity.js'
import { StatusEvents } from './events.js'
import type { IncompatibleQosStatus, InconsistentTopicStatus, MatchedStatus } from './statuses.js'
import type { Topic } from './topic.js'

/** The statuses of a writer or reader, by the names of their events. */
export interface EndpointStatuses {
  matched: MatchedStatus
  incompatibleQos: IncompatibleQosStatus
  inconsistentTopic: InconsistentTopicStatus
}

type Name = keyof EndpointStatuses
const NAMES: readonly Name[] = ['matched', 'incompatibleQos', 'inconsistentTopic']

/** What writers and readers have in common. */
export abstract class Endpoint<S extends TopicSchema> extends Entity {
  readonly topic: Topic<S>
  /** Its name on the wire, as 32 hex digits. */
  readonly guid: string
  readonly #native: NativeEndpoint
  readonly #allWatches: Watches
  readonly #watches: Watch[] = []
  readonly #statusWatch: Watch
  readonly #events: StatusEvents<EndpointStatuses>

  /** @internal */
  protected constructor(topic: Topic<S>, native: NativeEndpoint, watches: Watches) {
    super(topic)
    this.topic = topic
    this.guid = native.guid()
    this.#native = native
    this.#allWatches = watches
    this.#statusWatch = this.watch('status')
    const read = (): EndpointStatuses => JSON.parse(callNative(() => native.statuses()))
    this.#events = new StatusEvents(this.#statusWatch, read, NAMES)
  }

  /** How many endpoints it is matched with now. */
  get matchedCount(): number {
    return this.#native.matchedCount()
  }

  /**
   * Waits until it is matched with at least `count` endpoints (default 1). A writer counts a reader
   * only once the very next sample would reach it.
   */
  async waitForMatched(options?: WaitOptions & { count?: number | undefined }): Promise<void> {
    checkWait('waitForMatched', options, [...WAIT_OPTIONS, 'count'])
    const count = integerIn('count', options?.count ?? 1, 0, 2 ** 32 - 1)
    await this.#statusWatch.until(
      () => this.status('matched').currentCount >= count || undefined,
      options,
      () => this.#native.explainUnmatched(count),
    )
  }

  /** The present value of a status. */
  status<N extends Name>(name: N): EndpointStatuses[N] {
    return this.#events.read(name)
  }

  /** The values of a status as it changes, starting with the present one if it has changed. */
  statuses<N extends Name>(
    name: N,
    options?: WaitOptions,
  ): AsyncIterableIterator<EndpointStatuses[N]> {
    return this.#events.iterate(name, options)
  }

  /**
   * Calls `listener` when a status changes, and for a change that no listener has heard of yet.
   * Changes in quick succession merge into one event.
   */
  on<N extends Name>(name: N, listener: (status: EndpointStatuses[N]) => unknown): this {
    this.#events.add(name, listener, false)
    return this
  }

  /** Like `on`, for one event. */
  once<N extends Name>(name: N, listener: (status: EndpointStatuses[N]) => unknown): this {
    this.#events.add(name, listener, true)
    return this
  }

  /** Removes a listener. */
  off<N extends Name>(name: N, listener: (status: EndpointStatuses[N]) => unknown): this {
    this.#events.remove(name, listener)
    return this
  }

  /** @internal */
  protected watch(kind: 'data' | 'progress' | 'status'): Watch {
    const watch = this.#allWatches.create((token) => this.#native.watch(kind, token))
    this.#watches.push(watch)
    return watch
  }

  /** @internal */
  protected async shutDown(): Promise<void> {
    // Whoever awaits this must get an answer, even from a participant that is unreferenced.
    const release = keepAlive()
    this.#native.beginClose()
    await this.#statusWatch.until(() => this.#native.isClosed() || undefined)
    for (const watch of this.#watches) watch.close()
    release()
  }
}
