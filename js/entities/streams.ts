// Readers and writers as stages of `stream.pipeline`, and as web streams. Neither needs a module of
// Node's: a stage is a function, and the classes of web streams load when they are first named.

import type { Feed } from '../runtime/feed.js'
import type { WaitOptions } from '../runtime/wait.js'

/**
 * What `stream.pipeline` gives each stage. Its signal aborts when any stage fails.
 * @inline
 */
interface StageOptions {
  /** Ends the stage's wait. */
  signal?: AbortSignal | undefined
}

/** The first stage of a `stream.pipeline`. */
export type PipelineSource<T> = (options?: StageOptions) => AsyncIterableIterator<T>

/** The last stage of a `stream.pipeline`. */
export type PipelineSink<T> = (
  values: AsyncIterable<T> | Iterable<T>,
  options?: StageOptions,
) => Promise<void>

/** What a stream needs of a writer. */
interface Destination<T> {
  write(value: T, options?: WaitOptions): Promise<void>
  waitForAcks(options?: WaitOptions): Promise<void>
}

function alsoEndedBy(signal: AbortSignal | undefined, options?: WaitOptions): WaitOptions {
  const own = options?.signal
  return {
    timeout: options?.timeout,
    signal: own && signal ? AbortSignal.any([own, signal]) : (own ?? signal),
  }
}

/** @internal */
export function pipelineSource<T>(
  values: (options: WaitOptions) => AsyncIterableIterator<T>,
  options: WaitOptions | undefined,
): PipelineSource<T> {
  return (stage) => values(alsoEndedBy(stage?.signal, options))
}

/** @internal */
export function pipelineSink<T>(
  writer: Destination<T>,
  options: WaitOptions | undefined,
): PipelineSink<T> {
  return async (values, stage) => {
    const limits = alsoEndedBy(stage?.signal, options)
    for await (const value of values) await writer.write(value, limits)
    await writer.waitForAcks(limits)
  }
}

/**
 * A value goes from the history to a waiting read in one step, so a cancel never finds it in between.
 * @internal
 */
export function readableStream<T>(
  take: () => T | undefined,
  feedOf: (attempt: () => true | undefined) => Feed<true>,
): ReadableStream<T> {
  let waiting: ReadableStreamDefaultController<T> | undefined
  let isCancelled = false
  const feed = feedOf(() => {
    const controller = waiting
    // A read is withdrawn by releasing the lock, of which the source is not told.
    if (controller === undefined || !stream.locked) return true
    const value = take()
    if (value === undefined) return undefined
    // The consumer may run within `enqueue`, and cause another attempt.
    waiting = undefined
    controller.enqueue(value)
    return true
  })
  const stream: ReadableStream<T> = new ReadableStream<T>(
    {
      async pull(controller) {
        waiting = controller
        if ((await feed.next()).done && !isCancelled) controller.close()
      },
      async cancel() {
        isCancelled = true
        await feed.return()
      },
    },
    { highWaterMark: 0 },
  )
  return stream
}

/** @internal */
export function writableStream<T>(
  writer: Destination<T>,
  options: WaitOptions | undefined,
): WritableStream<T> {
  let limits = options
  return new WritableStream<T>({
    start(controller) {
      limits = alsoEndedBy((controller as StageOptions).signal, options)
    },
    write: (value) => writer.write(value, limits),
    close: () => writer.waitForAcks(limits),
  })
}
