import type { NativeAcks, NativeEntity } from '../../index.js'
import { DdsError } from '../errors.js'
import { badParameter, checkOptions, show } from '../options.js'
import { now } from '../runtime/clock.js'
import { overdueTurn, SLICE_MS } from '../runtime/fairness.js'
import { callNative } from '../runtime/native-errors.js'
import { checkWait, WAIT_OPTIONS, type WaitOptions } from '../runtime/wait.js'
import type { Watch } from '../runtime/watch.js'
import type { Codec, InferInput, InferKeyInput, TopicSchema } from '../schema/index.js'
import { Endpoint } from './endpoint.js'
import type { WriterEvents } from './events.js'
import type { Loan, NumberArray, NumberArrayClass } from './loans.js'
import { DISPOSE, Outlet, UNREGISTER, WRITE, WRITE_MORE, type Pending } from './outlet.js'
import type { Publisher } from './publisher.js'
import type { WriterQos } from './qos.js'
import type { InstanceHandle, SampleIdentity } from './records.js'
import { plainKey } from './selection.js'
import { STAMP_OPTIONS, stampOf, type Stamp, type StampOptions } from './stamp.js'
import type { WriterStatuses } from './statuses.js'
import { pipelineSink, writableStream, type PipelineSink } from './streams.js'
import type { Topic } from './topic.js'
import { WriteQueue, type Outcome } from './write-queue.js'

/** For a write that may wait. */
export interface WriteOptions extends StampOptions, WaitOptions {}

const WRITE_OPTIONS = [...WAIT_OPTIONS, ...STAMP_OPTIONS]

/** By operation. */
const NAMES = ['write', 'writeMany', 'dispose', 'unregister'] as const

const RESOLVED = Promise.resolve()

/**
 * Publishes samples. A write resolves once the history has accepted the sample, so awaiting it is
 * the backpressure. Only a history at a resource limit makes it wait. The value is encoded during
 * the call, and may be changed afterwards.
 */
export class Writer<
  // oxlint-disable-next-line typescript/ban-ts-comment -- it reaches compilers that may not complain
  /** @ts-ignore The compiler cannot see through `Infer` that any schema may widen to `TopicSchema`. */
  out S extends TopicSchema,
> extends Endpoint<S, 'writer', WriterStatuses, WriterEvents<S>> {
  /** Its publisher: the participant's implicit one, unless it was made by another. */
  readonly publisher: Publisher
  /** @internal */
  readonly queue: WriteQueue
  readonly #outlet: Outlet<S>
  readonly #codec: Codec<S>
  readonly #progress: Watch = this.watch('progress')
  #maxBlockingTime: number | undefined

  /** @internal */
  constructor(native: NativeEntity, publisher: Publisher, topic: Topic<S>) {
    super('writer', native, publisher, topic)
    this.publisher = publisher
    this.queue = new WriteQueue(this.#progress, () => publisher.progress.fire())
    this.#outlet = new Outlet(native, topic.codec)
    this.#codec = topic.codec
  }

  override setQos(changes: WriterQos): void {
    super.setQos(changes)
    this.#maxBlockingTime = undefined
  }

  /** Publishes a value. If it fails, nothing was written. */
  write(value: InferInput<S>, options?: WriteOptions): Promise<void> {
    return this.#perform(WRITE, value, options)
  }

  /** Like `write`, but returns `false` where that would wait. */
  tryWrite(value: InferInput<S>, options?: StampOptions): boolean {
    checkOptions('tryWrite', options, STAMP_OPTIONS)
    this.checkOpen()
    const stamp = options && stampOf(options)
    return this.queue.isEmpty && this.#offerValue(WRITE, value, stamp)
  }

  /**
   * Publishes values in order, packed into as few datagrams as may be. Leave them unchanged until it
   * settles. If one fails, those before it have been written. The timeout applies to each.
   */
  async writeMany(values: readonly InferInput<S>[], options?: WaitOptions): Promise<void> {
    if (!Array.isArray(values)) throw badParameter(`writeMany takes an array, got ${show(values)}`)
    checkWait('writeMany', options)
    this.checkOpen()
    let index = 0
    const attempt = (): Outcome => {
      const [first, end] = [index, now() + SLICE_MS]
      for (; index < values.length; index++) {
        if (index > first && now() > end) return 'paused'
        if (!this.#offerValue(index + 1 < values.length ? WRITE_MORE : WRITE, values[index])) {
          return index > first ? 'advanced' : 'blocked'
        }
      }
      return 'done'
    }
    try {
      const outcome = this.queue.isEmpty ? attempt() : undefined
      await (outcome === 'done'
        ? overdueTurn()
        : this.queue.add(attempt, 0, this.#limits(options), outcome))
    } catch (error) {
      throw error instanceof DdsError
        ? new DdsError(error.code, `values[${index}]: ${error.message}`)
        : error
    }
  }

  /**
   * The last stage of a `stream.pipeline`: it writes each value, and finishes once readers have
   * acknowledged them all. The writer stays open. The timeout applies to each of those waits.
   */
  sink(options?: WaitOptions): PipelineSink<InferInput<S>> {
    checkWait('sink', options)
    return pipelineSink(this, options)
  }

  /** The same as a web stream. Aborting it gives up a write that is waiting. */
  stream(options?: WaitOptions): WritableStream<InferInput<S>> {
    checkWait('stream', options)
    return writableStream(this, options)
  }

  /**
   * An array that readers on this host will read where it lies. Fill it, and write a value that has
   * it, or its first part, as a member; the loan ends when that write is accepted.
   *
   * **It is not cleared**, and may hold parts of this participant's earlier samples. This never
   * waits: when no shared memory is free, it is an ordinary array and the write copies it.
   */
  loan<A extends NumberArray>(type: NumberArrayClass<A>, length: number): Loan<A> {
    this.checkOpen()
    return this.#outlet.loan(type, length)
  }

  /** Tells readers that an instance no longer exists. */
  dispose(key: InferKeyInput<S>, options?: WriteOptions): Promise<void> {
    return this.#perform(DISPOSE, key, options)
  }

  /** Makes an instance known to it without writing it, which starts the instance's deadline. */
  register(key: InferKeyInput<S>): InstanceHandle {
    this.checkOpen()
    const plain = plainKey(key, this.#codec)
    return callNative(() => this.native.registerInstance(plain))
  }

  /**
   * Gives up an instance that this writer has written, and frees its memory. That disposes of it
   * too, unless `autoDispose` is off.
   */
  unregister(key: InferKeyInput<S>, options?: WriteOptions): Promise<void> {
    return this.#perform(UNREGISTER, key, options)
  }

  /** The identity of the last change that its history has accepted; none before the first. */
  lastIdentity(): SampleIdentity | undefined {
    const identity = callNative(() => this.#outlet.native.lastIdentity())
    return identity === null ? undefined : { writer: identity[0], sequenceNumber: identity[1] }
  }

  /** Sends now what the latency budget is holding back. */
  flush(): void {
    callNative(() => this.#outlet.native.flush())
  }

  /** Shows that it is alive, as a write does. That matters under manual liveliness. */
  assertLiveliness(): void {
    callNative(() => this.native.assertLiveliness())
  }

  /**
   * Waits until every matched reliable reader has all that was written before the call, and a
   * persistent writer has it safe on disk.
   */
  waitForAcks(options?: WaitOptions): Promise<void> {
    return waitForAcks(this.native, this.#progress, [this], options)
  }

  /** @internal */
  protected override drain(): Promise<void> | undefined {
    if (this.queue.isEmpty) return undefined
    const left = this.#progress.until(
      () => this.queue.isEmpty || undefined,
      { timeout: this.native.linger() },
      String,
    )
    // What is still waiting then fails on its own, once the writer has closed.
    return left.then(ignore, ignore)
  }

  #perform(operation: number, input: unknown, options: WriteOptions | undefined): Promise<void> {
    try {
      checkWait(NAMES[operation]!, options, WRITE_OPTIONS)
      this.checkOpen()
      const stamp = options && stampOf(options)
      const pending = this.#outlet.submit(operation, input, stamp, this.queue.isEmpty)
      return pending === undefined ? (overdueTurn() ?? RESOLVED) : this.#enqueue(pending, options)
    } catch (error) {
      return Promise.reject(error)
    }
  }

  #enqueue({ offer, size }: Pending, options: WaitOptions | undefined): Promise<void> {
    return this.queue.add(() => (offer() ? 'done' : 'blocked'), size, this.#limits(options))
  }

  #limits(options: WaitOptions | undefined): WaitOptions {
    return {
      timeout: options?.timeout ?? (this.#maxBlockingTime ??= this.qos().maxBlockingTime),
      signal: options?.signal,
    }
  }

  #offerValue(operation: number, value: unknown, stamp?: Stamp): boolean {
    return this.#outlet.submit(operation, value, stamp, true) === undefined
  }
}

function ignore(): void {}

/**
 * For a writer or a publisher: waits first for the writes that are queued, then for readers.
 * @internal
 */
export async function waitForAcks(
  native: NativeEntity,
  progress: Watch,
  writers: readonly { readonly queue: WriteQueue }[],
  options: WaitOptions | undefined,
): Promise<void> {
  checkWait('waitForAcks', options)
  const marks = writers.map(({ queue }) => queue.mark())
  let acks: NativeAcks | undefined
  const attempt = (): true | undefined =>
    (marks.every((hasLeft) => hasLeft()) && (acks ??= native.requestAcks()).areIn()) || undefined
  await progress.until(
    attempt,
    options,
    () => 'a reader has not acknowledged: it is full, frozen or out of reach',
  )
}
