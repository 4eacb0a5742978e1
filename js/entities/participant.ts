import type { NativeParticipant } from '../../index.js'
import { native } from '../native.js'
import { text } from '../runtime/checks.js'
import { keepAlive } from '../runtime/keep-alive.js'
import { callNative } from '../runtime/native-errors.js'
import { Watches } from '../runtime/watch.js'
import { describe, type TopicSchema } from '../schema/index.js'
import { Entity } from './entity.js'
import {
  environment,
  participantOptionsJson,
  type ParticipantOptions,
} from './participant-options.js'
import { Topic } from './topic.js'

/** Bun and Deno export libuv's symbols without its event loop. */
const HAS_LIBUV = !('bun' in process.versions) && !('deno' in process.versions)

/** This thread's participants that have not finished closing. */
const open = new Map<Participant, NativeParticipant>()

/** Even on `process.exit()`, what was written leaves and peers get their goodbye. */
function closeAllNow(): void {
  for (const participant of open.values()) participant.beginClose()
  for (const participant of open.values()) participant.finishClose()
}

/** A member of a DDS domain. It keeps the process alive until `close()` or `unref()`. */
export class Participant extends Entity {
  readonly name: string
  readonly domain: number
  /** Its name on the wire, as 32 hex digits. */
  readonly guid: string
  readonly #native: NativeParticipant
  readonly #watches = new Watches()
  #release: (() => void) | undefined

  /** Opens the sockets and joins the domain. */
  constructor(options?: ParticipantOptions) {
    super()
    const json = participantOptionsJson(options)
    this.#native = callNative(
      () => new native.NativeParticipant(json, environment(), this.#watches.dispatch, HAS_LIBUV),
    )
    this.#watches.source = this.#native
    this.name = options?.name ?? ''
    this.domain = this.#native.domain()
    this.guid = this.#native.guid()
    this.ref()
    if (open.size === 0) process.on('exit', closeAllNow)
    open.set(this, this.#native)
  }

  /** The topic of this name, with samples of the given struct or union. */
  topic<S extends TopicSchema>(name: string, schema: S): Topic<S> {
    const description = describe(schema)
    const topic = callNative(() => this.#native.topic(text('the topic name', name), description))
    return new Topic(this, name, schema, topic, this.#watches)
  }

  /** Lets the process end while this participant is open. It then closes as the process ends. */
  unref(): this {
    this.#release?.()
    this.#release = undefined
    return this
  }

  /** Undoes `unref`. */
  ref(): this {
    if (!this.closed) this.#release ??= keepAlive()
    return this
  }

  /** @internal */
  protected async shutDown(children: Promise<unknown>): Promise<void> {
    const release = keepAlive()
    this.unref()
    this.#native.beginClose()
    const watch = this.#watches.create((token) => this.#native.watch(token))
    await Promise.all([children, watch.until(() => this.#native.isClosed() || undefined)])
    this.#native.finishClose()
    watch.close()
    this.#watches.source = undefined
    release()
    open.delete(this)
    if (open.size === 0) process.off('exit', closeAllNow)
  }
}
