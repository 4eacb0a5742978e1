import type { NativeWriter } from '../../index.js'
import { DdsError } from '../errors.js'
import { badParameter, show } from '../options.js'
import { overdueTurn } from '../runtime/fairness.js'
import { callNative, fromNative } from '../runtime/native-errors.js'
import { borrowScratch, returnScratch } from '../runtime/scratch.js'
import { checkWait, type WaitOptions } from '../runtime/wait.js'
import type { Watch, Watches } from '../runtime/watch.js'
import {
  codecOf,
  type Codec,
  type InferInput,
  type InferKeyInput,
  type Scratch,
  type TopicSchema,
} from '../schema/index.js'
import { Endpoint } from './endpoint.js'
import type { Topic } from './topic.js'
import { WriteQueue } from './write-queue.js'

// The operations, as crates/node/src/writer.rs numbers them.
const WRITE = 0
const WRITE_MORE = 1
const DISPOSE = 2
const UNREGISTER = 3

const RESOLVED = Promise.resolve()

/**
 * Publishes samples. A write resolves once the history has accepted the sample, so awaiting it is
 * the backpressure. Only a history at a resource limit makes it wait. The value is encoded during
 * the call, and may be changed afterwards.
 */
export class Writer<S extends TopicSchema> extends Endpoint<S> {
  readonly #native: NativeWriter
  readonly #codec: Codec<S>
  readonly #progress: Watch
  readonly #queue: WriteQueue
  readonly #maxBlockingTime: number | undefined

  /** @internal */
  constructor(topic: Topic<S>, native: NativeWriter, watches: Watches, maxBlockingTime?: number) {
    super(topic, native.endpoint(), watches)
    this.#native = native
    this.#codec = codecOf(topic.schema)
    this.#progress = this.watch('progress')
    this.#queue = new WriteQueue(this.#progress)
    this.#maxBlockingTime = maxBlockingTime
  }

  /** Publishes a value. If it fails, nothing was written. */
  write(value: InferInput<S>, options?: WaitOptions): Promise<void> {
    return this.#perform(WRITE, value, options)
  }

  /** Like `write`, but returns `false` where that would wait. */
  tryWrite(value: InferInput<S>): boolean {
    const scratch = borrowScratch()
    try {
      return this.#offer(WRITE, scratch, this.#codec.encode(value, scratch))
    } finally {
      returnScratch(scratch)
    }
  }

  /**
   * Publishes values in order, packed into as few datagrams as may be. Leave them unchanged until it
   * settles. If one fails, those before it have been written. The timeout applies to each.
   */
  async writeMany(values: readonly InferInput<S>[], options?: WaitOptions): Promise<void> {
    if (!Array.isArray(values)) throw badParameter(`writeMany takes an array, got ${show(values)}`)
    checkWait('writeMany', options)
    for (let index = 0; index < values.length; index++) {
      try {
        options?.signal?.throwIfAborted()
        const operation = index + 1 < values.length ? WRITE_MORE : WRITE
        const wait = this.#submit(operation, values[index], options) ?? overdueTurn()
        if (wait !== undefined) await wait
      } catch (error) {
        if (!(error instanceof DdsError)) throw error
        throw new DdsError(error.code, `values[${index}]: ${error.message}`)
      }
    }
  }

  /** Tells readers that an instance no longer exists. */
  dispose(key: InferKeyInput<S>, options?: WaitOptions): Promise<void> {
    return this.#perform(DISPOSE, key, options)
  }

  /**
   * Gives up an instance that this writer has written, and frees its memory. That disposes of it
   * too, unless `autoDispose` is off.
   */
  unregister(key: InferKeyInput<S>, options?: WaitOptions): Promise<void> {
    return this.#perform(UNREGISTER, key, options)
  }

  /** Sends now what the latency budget is holding back. */
  flush(): void {
    callNative(() => this.#native.flush())
  }

  /** Waits until every matched reliable reader has all that was written before the call. */
  async waitForAcks(options?: WaitOptions): Promise<void> {
    checkWait('waitForAcks', options)
    const haveQueuedWritesLeft = this.#queue.mark()
    let last: number | undefined
    await this.#progress.until(
      () => {
        if (!haveQueuedWritesLeft()) return undefined
        last ??= this.#native.requestAcks()
        return this.#native.isAcknowledged(last) || undefined
      },
      options,
      () => 'a reader has not acknowledged: it is full, frozen or out of reach',
    )
  }

  #perform(operation: number, input: unknown, options: WaitOptions | undefined): Promise<void> {
    try {
      checkWait('write', options)
      return this.#submit(operation, input, options) ?? overdueTurn() ?? RESOLVED
    } catch (error) {
      return Promise.reject(error)
    }
  }

  /** Gives a promise only if the write has to wait. */
  #submit(operation: number, input: unknown, options?: WaitOptions): Promise<void> | undefined {
    const scratch = borrowScratch()
    try {
      const length =
        operation < DISPOSE
          ? this.#codec.encode(input as InferInput<S>, scratch)
          : this.#codec.encodeKey(input as InferKeyInput<S>, scratch)
      if (this.#offer(operation, scratch, length)) return undefined
      const bytes = scratch.bytes.slice(0, length)
      return this.#queue.add(() => this.#native.tryWrite(operation, bytes, length), length, {
        timeout: options?.timeout ?? this.#maxBlockingTime,
        signal: options?.signal,
      })
    } finally {
      returnScratch(scratch)
    }
  }

  #offer(operation: number, scratch: Scratch, length: number): boolean {
    try {
      return this.#queue.isEmpty && this.#native.tryWrite(operation, scratch.bytes, length)
    } catch (error) {
      throw fromNative(error)
    }
  }
}
