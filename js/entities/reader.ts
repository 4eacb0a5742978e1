import type { NativeReader } from '../../index.js'
import { checkOptions } from '../options.js'
import { Feed } from '../runtime/feed.js'
import { callNative } from '../runtime/native-errors.js'
import { borrowScratch, returnScratch } from '../runtime/scratch.js'
import { checkWait, WAIT_OPTIONS, type WaitOptions } from '../runtime/wait.js'
import type { Watch, Watches } from '../runtime/watch.js'
import { codecOf, type Codec, type Infer, type Scratch, type TopicSchema } from '../schema/index.js'
import { Endpoint } from './endpoint.js'
import { readRecords, type Sample } from './records.js'
import {
  FILTER_OPTIONS,
  SELECT_OPTIONS,
  selectionOf,
  type Selection,
  type SelectOptions,
} from './selection.js'
import type { Topic } from './topic.js'

/** What became of the samples that were meant for a reader. */
export interface ReaderStats {
  /** Values that entered its history. */
  readonly received: number
  /** Values that keep-last replaced there before they were read. */
  readonly overwritten: number
  /** Samples that never arrived: dropped by the network, or replaced at a keep-last writer. */
  readonly lost: number
  /** Best-effort samples that found the history at a resource limit. */
  readonly rejected: number
  /** Samples that were skipped because they are not of the topic's type, or are too large. */
  readonly undecodable: number
  /** Memory now held by samples that are incomplete, early or waiting for room. */
  readonly pendingBytes: number
}

/** Decoding a batch of this many takes about a time slice. */
const DEFAULT_BATCH_SIZE = 1024

/**
 * Receives samples. They wait in its history, in order of arrival, until they are taken. Iterators
 * take one step at a time, end when the reader closes, and leave it open on `break`.
 */
export class Reader<S extends TopicSchema> extends Endpoint<S> {
  readonly #native: NativeReader
  readonly #codec: Codec<S>
  readonly #data: Watch
  readonly #progress: Watch

  /** @internal */
  constructor(topic: Topic<S>, native: NativeReader, watches: Watches) {
    super(topic, native.endpoint(), watches)
    this.#native = native
    this.#codec = codecOf(topic.schema)
    this.#data = this.watch('data')
    this.#progress = this.watch('progress')
  }

  /** Takes values as they arrive, passing over disposes and unregisters. */
  [Symbol.asyncIterator](): AsyncIterableIterator<Infer<S>> {
    return this.values()
  }

  /** The same as iterating the reader, with options. The timeout applies to each value. */
  values(options?: WaitOptions): AsyncIterableIterator<Infer<S>> {
    checkWait('values', options)
    return new Feed(this.#data, () => this.#takeValue(), options)
  }

  /** Takes samples one by one. The timeout applies to each. */
  samples(options?: Omit<SelectOptions<S>, 'max'> & WaitOptions): AsyncIterableIterator<Sample<S>> {
    checkWait('samples', options, [...FILTER_OPTIONS, ...WAIT_OPTIONS])
    const selection = selectionOf({ ...options, max: 1 }, this.#codec)
    return new Feed(this.#data, () => this.#collect(true, selection)[0], options)
  }

  /** Takes all that is waiting at each step, up to `max` (default 1,024). No batch is empty. */
  batches(options?: SelectOptions<S> & WaitOptions): AsyncIterableIterator<Sample<S>[]> {
    checkWait('batches', options, [...SELECT_OPTIONS, ...WAIT_OPTIONS])
    const max = options?.max ?? DEFAULT_BATCH_SIZE
    const selection = selectionOf({ ...options, max }, this.#codec)
    const takeBatch = (): Sample<S>[] | undefined => {
      const batch = this.#collect(true, selection)
      return batch.length > 0 ? batch : undefined
    }
    return new Feed(this.#data, takeBatch, options)
  }

  /** Takes the samples that are waiting, up to 1 GiB of them. */
  take(options?: SelectOptions<S>): Sample<S>[] {
    checkOptions('take', options, SELECT_OPTIONS)
    return this.#collect(true, selectionOf(options, this.#codec))
  }

  /** Like `take`, but leaves the samples in the history, marked as read. */
  read(options?: SelectOptions<S>): Sample<S>[] {
    checkOptions('read', options, SELECT_OPTIONS)
    return this.#collect(false, selectionOf(options, this.#codec))
  }

  /** Waits until there is an unread sample. */
  async waitForData(options?: WaitOptions): Promise<void> {
    checkWait('waitForData', options)
    const attempt = (): true | undefined => this.#native.hasUnread() || undefined
    await this.#data.until(attempt, options, () => 'no sample has arrived')
  }

  /** Waits until a reliable, durable reader has the history of the writers matched so far. */
  async waitForHistoricalData(options?: WaitOptions): Promise<void> {
    checkWait('waitForHistoricalData', options)
    const attempt = (): true | undefined => this.#native.hasHistory() || undefined
    await this.#progress.until(attempt, options, () => "a writer's history has not all arrived")
  }

  /** What has become of the samples that were meant for it. */
  stats(): ReaderStats {
    return JSON.parse(callNative(() => this.#native.stats()))
  }

  #takeValue(): Infer<S> | undefined {
    const scratch = borrowScratch()
    try {
      const length = this.#native.takeValue(scratch.bytes)
      if (length < 0) return undefined
      this.#fetchOverflow(scratch, length)
      return this.#codec.decode(scratch, 0)
    } finally {
      returnScratch(scratch)
    }
  }

  #collect(take: boolean, { max, mask, key }: Selection): Sample<S>[] {
    const scratch = borrowScratch()
    try {
      const length = callNative(() => this.#native.collect(scratch.bytes, take, max, mask, key))
      this.#fetchOverflow(scratch, length)
      return readRecords(scratch, length, this.#codec)
    } finally {
      returnScratch(scratch)
    }
  }

  #fetchOverflow(scratch: Scratch, length: number): void {
    const filled = scratch.bytes.length
    if (length <= filled) return
    scratch.reserve(length)
    this.#native.fetchOverflow(scratch.bytes, filled)
  }
}
