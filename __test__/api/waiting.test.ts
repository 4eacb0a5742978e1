import { getEventListeners } from 'node:events'
import { setTimeout as sleep } from 'node:timers/promises'
import type { WaitOptions } from 'starling-dds'
import { describe, expect, test, type TestContext } from 'vitest'
import { ddsError, join, Reading } from './fixtures.js'

const value = { sensor: 1, seq: 0 }

/** Endpoints on which nothing will happen: each is full, behind a full reader, or alone. */
async function stuck(context: TestContext) {
  const participant = join(context, { linger: 0 })
  const topic = participant.topic('full', Reading)
  const qos = { history: 'all', durability: 'transient-local' } as const
  await topic.writer(qos).writeMany([value, value])
  const full = topic.reader({ ...qos, maxSamples: 1 })
  await full.waitForData()
  const other = participant.topic('other', Reading)
  other.reader({ history: 'all', maxSamples: 1 })
  const writer = other.writer({ history: 'all', maxSamples: 1 })
  await writer.waitForMatched()
  await writer.writeMany([value, value])
  return { participant, full, writer, idle: participant.topic('idle', Reading).reader() }
}

type Stuck = Awaited<ReturnType<typeof stuck>>
type Wait = (on: Stuck, options?: WaitOptions) => Promise<unknown>

const CALLS: Record<string, Wait> = {
  write: ({ writer }, options) => writer.write(value, options),
  writeMany: ({ writer }, options) => writer.writeMany([value, value], options),
  waitForAcks: ({ writer }, options) => writer.waitForAcks(options),
  waitForMatched: ({ idle }, options) => idle.waitForMatched(options),
  waitForData: ({ idle }, options) => idle.waitForData(options),
  waitForHistoricalData: ({ full }, options) => full.waitForHistoricalData(options),
}

const ITERATORS: Record<string, Wait> = {
  values: async ({ idle }, options) => idle.values(options).next(),
  samples: async ({ idle }, options) => idle.samples(options).next(),
  batches: async ({ idle }, options) => idle.batches(options).next(),
  statuses: async ({ idle }, options) => idle.statuses('matched', options).next(),
}

describe.for(Object.entries({ ...CALLS, ...ITERATORS }))('%s', ([name, wait]) => {
  test('gives up on a timeout or an abort, and leaves the signal as it was', async (context) => {
    const on = await stuck(context)
    const controller = new AbortController()
    const { signal } = controller
    for (const timeout of [0, 10]) {
      const error = ddsError('TIMEOUT', `after ${timeout} ms`)
      await expect(wait(on, { timeout, signal })).rejects.toEqual(error)
    }
    expect(getEventListeners(signal, 'abort')).toEqual([])

    // A plain timer would take this for 1 ms.
    const pending = wait(on, { signal, timeout: 2 ** 31 })
    const reason = new Error('enough')
    setTimeout(() => controller.abort(reason), 10)
    await expect(pending).rejects.toBe(reason)
    await expect(wait(on, { signal })).rejects.toBe(reason)
  })

  test('refuses bad options', async (context) => {
    const on = await stuck(context)
    for (const [options, words] of [
      [{ timeout: -1 }, 'timeout'],
      [{ timeout: NaN }, 'timeout'],
      [{ timeout: '5' }, 'timeout'],
      [{ timeOut: 5 }, "did you mean 'timeout'"],
      [{ signal: new AbortController() }, 'AbortSignal'],
      [5000, 'an object of options'],
    ] as const) {
      await expect(wait(on, options as never)).rejects.toEqual(ddsError('BAD_PARAMETER', words))
    }
  })

  test('does not outlast its participant', async (context) => {
    const on = await stuck(context)
    const outcome = wait(on).catch((error: unknown) => error)
    await sleep(5)
    await on.participant.close()
    const expected = name in ITERATORS ? { done: true } : ddsError('ALREADY_DELETED')
    expect(await outcome).toEqual(expected)
    expect(await wait(on).catch((error: unknown) => error)).toEqual(expected)
  })
})
