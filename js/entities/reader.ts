import type { NativeEntity, NativeQuery, NativeReader } from '../../index.js'
import { QueryCondition, ReadCondition } from '../conditions/read.js'
import { DdsError } from '../errors.js'
import { native as binding } from '../native.js'
import { checkOptions } from '../options.js'
import { warnOf } from '../runtime/callbacks.js'
import { Feed } from '../runtime/feed.js'
import { callNative } from '../runtime/native-errors.js'
import type { FilterParameter } from '../runtime/parameters.js'
import { borrowScratch, returnScratch } from '../runtime/scratch.js'
import { checkWait, WAIT_OPTIONS, type WaitOptions } from '../runtime/wait.js'
import type { Watch } from '../runtime/watch.js'
import {
  ArrayPool,
  type Codec,
  type Infer,
  type Scratch,
  type TopicSchema,
} from '../schema/index.js'
import { joinActiveSpan } from '../telemetry/spans.js'
import { Endpoint } from './endpoint.js'
import type { ReaderEvents } from './events.js'
import { loanedSample, type LoanedSample } from './loans.js'
import type { ReaderQos } from './qos.js'
import { readRecords, type Sample } from './records.js'
import {
  FILTER_OPTIONS,
  LEND,
  SELECT_OPTIONS,
  selectionOf,
  TAKE,
  UNREAD,
  type Selection,
  type SelectOptions,
  type States,
} from './selection.js'
import { numberOf, type ReaderStatuses } from './statuses.js'
import type { Subscriber } from './subscriber.js'
import type { Topic } from './topic.js'

/** The policies of a new reader, and how its values are filtered and decoded. */
export interface ReaderOptions<S extends TopicSchema> extends ReaderQos {
  /**
   * Only values for which this is true can be read. It runs once for each, when JavaScript next gets
   * a turn, and cannot be async. If it throws, the value is dropped.
   */
  filter?: ((value: Infer<S>) => boolean) | undefined
  /**
   * Typed arrays of up to 16 KiB are cut from a pool, as Node's small `Buffer`s are, which is much
   * quicker. Such an array is only a part of its `buffer`, which cannot be transferred.
   */
  pooledArrays?: boolean | undefined
}

/** Decoding a batch of this many takes about a time slice. */
const DEFAULT_BATCH_SIZE = 1024
const DATA_AVAILABLE = numberOf('dataAvailable')

/**
 * Receives samples. They wait in its history, in order of arrival, until they are taken. Iterators
 * take one step at a time, end when the reader closes, and leave it open on `break`.
 */
export class Reader<
  // oxlint-disable-next-line typescript/ban-ts-comment -- it reaches compilers that may not complain
  /** @ts-ignore The compiler cannot see through `Infer` that any schema may widen to `TopicSchema`. */
  out S extends TopicSchema,
> extends Endpoint<S, 'reader', ReaderStatuses, ReaderEvents<S>> {
  /** Its subscriber: the participant's implicit one, unless it was made by another. */
  readonly subscriber: Subscriber
  readonly #native: NativeReader
  readonly #take: (memory: ArrayBuffer) => number
  readonly #codec: Codec<S>
  readonly #pool: ArrayPool | undefined
  readonly #data: Watch = this.watch('data')
  readonly #progress: Watch = this.watch('progress')
  /** `undefined` too while it runs, as it may use the reader. */
  #filter: ((value: never) => boolean) | undefined

  /** @internal */
  constructor(
    native: NativeEntity,
    subscriber: Subscriber,
    topic: Topic<S>,
    { filter, pooledArrays }: ReaderOptions<S>,
  ) {
    super('reader', native, subscriber, topic)
    this.subscriber = subscriber
    this.#native = new binding.NativeReader(native)
    this.#take = this.#native.bindTake()
    this.#codec = topic.codec
    this.#pool = pooledArrays ? new ArrayPool() : undefined
    this.#filter = filter
    if (filter === undefined) return
    // The first call tells the history that values have to pass before they count.
    if (native.isEnabled()) callNative(() => this.#native.nextUnvetted(new Uint8Array(1)))
    // Later, so that the filter is not called before its reader has been returned.
    const arrivals = this.watch('data')
    queueMicrotask(() => arrivals.observe(() => this.vet()))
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
    const selection = selectionOf({ ...options, max: 1 }, this.#codec, this)
    return new Feed(this.#data, () => this.#collect(true, selection)[0], options)
  }

  /** Takes all that is waiting at each step, up to `max` (default 1,024). No batch is empty. */
  batches(options?: SelectOptions<S> & WaitOptions): AsyncIterableIterator<Sample<S>[]> {
    checkWait('batches', options, [...SELECT_OPTIONS, ...WAIT_OPTIONS])
    const max = options?.max ?? DEFAULT_BATCH_SIZE
    const selection = selectionOf({ ...options, max }, this.#codec, this)
    const takeBatch = (): Sample<S>[] | undefined => {
      const batch = this.#collect(true, selection)
      return batch.length > 0 ? batch : undefined
    }
    return new Feed(this.#data, takeBatch, options)
  }

  /**
   * Like `samples`, but each is on loan: its typed arrays lie in the writer's shared memory, if it
   * came that way. Release each when it is no longer needed.
   */
  loans(
    options?: Omit<SelectOptions<S>, 'max'> & WaitOptions,
  ): AsyncIterableIterator<LoanedSample<S>> {
    checkWait('loans', options, [...FILTER_OPTIONS, ...WAIT_OPTIONS])
    const selection = selectionOf({ ...options, max: 1 }, this.#codec, this)
    return new Feed(this.#data, () => this.#borrow(selection), options)
  }

  /** Takes the oldest sample on loan, if there is one. */
  takeLoan(options?: Omit<SelectOptions<S>, 'max'>): LoanedSample<S> | undefined {
    checkOptions('takeLoan', options, FILTER_OPTIONS)
    const sample = this.#borrow(selectionOf({ ...options, max: 1 }, this.#codec, this))
    if (sample !== undefined) this.#wakeIterators()
    return sample
  }

  /** Takes the samples that are waiting, up to 1 GiB of them. */
  take(options?: SelectOptions<S>): Sample<S>[] {
    checkOptions('take', options, SELECT_OPTIONS)
    return this.#access(true, options)
  }

  /** Like `take`, but leaves the samples in the history, marked as read. */
  read(options?: SelectOptions<S>): Sample<S>[] {
    checkOptions('read', options, SELECT_OPTIONS)
    return this.#access(false, options)
  }

  /** Waits until there is an unread sample. */
  async waitForData(options?: WaitOptions): Promise<void> {
    checkWait('waitForData', options)
    const attempt = (): true | undefined => this.unreadCount(1) > 0 || undefined
    await this.#data.until(attempt, options, () => 'no sample has arrived')
  }

  /** Waits until a reliable, durable reader has the history of the writers matched so far. */
  async waitForHistoricalData(options?: WaitOptions): Promise<void> {
    checkWait('waitForHistoricalData', options)
    const attempt = (): true | undefined => this.#native.hasHistory() || undefined
    await this.#progress.until(attempt, options, () => "a writer's history has not all arrived")
  }

  /** A condition that is triggered while it has a sample in these states. */
  readCondition(states?: States): ReadCondition<S> {
    return new ReadCondition(this, states)
  }

  /**
   * A condition that is triggered while it has a value in these states that passes an expression
   * such as `celsius > %0 ORDER BY sensor`.
   */
  queryCondition(
    expression: string,
    parameters: readonly FilterParameter[] = [],
    states?: States,
  ): QueryCondition<S> {
    return new QueryCondition(this, expression, parameters, states)
  }

  /** @internal */
  count(mask: number, max: number, query: NativeQuery | null): number {
    this.vet()
    return callNative(() => this.#native.count(mask, max, query))
  }

  /** @internal */
  override unreadCount(limit: number): number {
    return this.count(UNREAD, limit, null)
  }

  /**
   * Has those who wait for samples look again.
   * @internal
   */
  wake(): void {
    this.#data.fire()
  }

  /** @internal */
  override changedStatuses(): number {
    const changed = super.changedStatuses()
    return (changed >> DATA_AVAILABLE) & 1 && !this.isNews(DATA_AVAILABLE)
      ? changed ^ (1 << DATA_AVAILABLE)
      : changed
  }

  /** @internal */
  override isNews(status: number): boolean {
    return status !== DATA_AVAILABLE || !this.hasFilter || this.hasUnread
  }

  /** @internal */
  get hasFilter(): boolean {
    return this.#filter !== undefined
  }

  /** @internal */
  get hasUnread(): boolean {
    return this.enabled && this.unreadCount(1) > 0
  }

  /**
   * Runs the filter function on what has arrived.
   * @internal
   */
  vet(): void {
    const filter = this.#filter as ReaderOptions<S>['filter']
    if (filter === undefined || !this.native.isEnabled()) return
    this.#filter = undefined
    try {
      // No more than it has now, or a writer that outpaces the filter would keep this going.
      for (
        let left = this.#native.sampleCount() + 1, value;
        left > 0 && (value = this.#nextValue(false)) !== undefined;
        left--
      ) {
        this.#native.vet(passes(filter, value))
      }
    } catch (error) {
      // The filter may have closed the reader.
      if (!this.closed) warnOf(error)
    } finally {
      this.#filter = filter
    }
  }

  #takeValue(): Infer<S> | undefined {
    if (this.#filter !== undefined) this.vet()
    joinActiveSpan()
    return this.#nextValue(true)
  }

  #nextValue(take: boolean): Infer<S> | undefined {
    const scratch = borrowScratch(this.#pool)
    try {
      const length = take ? this.#take(scratch.memory) : this.#native.nextUnvetted(scratch.bytes)
      if (length < 0) return undefined
      this.#fetchOverflow(scratch, length)
      return this.#codec.decode(scratch, 0)
    } finally {
      returnScratch(scratch)
    }
  }

  #access(take: boolean, options: SelectOptions<S> | undefined): Sample<S>[] {
    const samples = this.#collect(take, selectionOf(options, this.#codec, this))
    if (samples.length > 0) this.#wakeIterators()
    return samples
  }

  /** An access changes states, which one may be waiting for. */
  #wakeIterators(): void {
    if (!this.#data.isIdle) queueMicrotask(() => this.wake())
  }

  #collect(take: boolean, selection: Selection): Sample<S>[] {
    return this.#withRecords(take ? TAKE : 0, selection, (scratch, length) =>
      readRecords(scratch, length, this.#codec),
    )
  }

  #borrow(selection: Selection): LoanedSample<S> | undefined {
    return this.#withRecords(TAKE | LEND, selection, (scratch, length) =>
      length > 0 ? loanedSample(scratch, this.#native.takeLoan(), this.#codec) : undefined,
    )
  }

  #withRecords<T>(
    access: number,
    { max, mask, key, handle, query }: Selection,
    decode: (records: Scratch, length: number) => T,
  ): T {
    this.vet()
    joinActiveSpan()
    const scratch = borrowScratch(this.#pool)
    try {
      const length = callNative(() =>
        this.#native.collect(scratch.bytes, mask | access, max, key, handle, query),
      )
      this.#fetchOverflow(scratch, length)
      return decode(scratch, length)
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

function passes<T>(filter: (value: T) => unknown, value: T): boolean {
  try {
    const verdict = filter(value)
    if (!(verdict instanceof Promise)) return Boolean(verdict)
    verdict.catch(warnOf)
    throw new DdsError('BAD_PARAMETER', 'a filter must give its answer at once, not a promise')
  } catch (error) {
    warnOf(error)
    return false
  }
}
