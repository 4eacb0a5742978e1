import { setTimeout as sleep } from 'node:timers/promises'
import { presets } from 'starling-dds'
import { expect, test, type TestContext } from 'vitest'
import { ddsError, first, link, range, Reading, readings, seqs } from './fixtures.js'

const lossless = { writer: presets.lossless, reader: presets.lossless }

/** A reader in which `count` samples are waiting. */
async function filled(context: TestContext, count: number) {
  const { writer, reader } = await link(context, Reading, lossless)
  await writer.writeMany(readings(count))
  await writer.waitForAcks()
  return { writer, reader }
}

test('a loop gets plain values in order, and passes over disposes', async (context) => {
  const { writer, reader } = await link(context, Reading)
  const received = first(2, reader)
  await writer.write({ sensor: 1, seq: 0 })
  await writer.dispose({ sensor: 1 })
  await writer.write({ sensor: 2, seq: 1 })
  expect(await received).toStrictEqual([
    { sensor: 1, seq: 0 },
    { sensor: 2, seq: 1 },
  ])
})

test('leaving a loop loses nothing and leaves the reader open', async (context) => {
  const { writer, reader } = await filled(context, 10)
  expect(await first(2, reader)).toEqual(readings(2))
  expect(seqs(await first(2, reader.samples()))).toEqual([2, 3])
  expect((await first(1, reader.batches({ max: 2 }))).map(seqs)).toEqual([[4, 5]])
  const failing = async () => {
    for await (const { seq } of reader) throw new Error(`at ${seq}`)
  }
  await expect(failing()).rejects.toThrow('at 6')
  expect(seqs(reader.take())).toEqual([7, 8, 9])
  await writer.write({ sensor: 1, seq: 10 })
  expect(await first(1, reader)).toEqual([{ sensor: 1, seq: 10 }])
})

test('a loop hides no sample from take', async (context) => {
  const { reader } = await filled(context, 6)
  const seen: unknown[] = []
  for await (const { seq } of reader) {
    seen.push(seq, ...seqs(reader.take({ max: 1 })))
    if (seq === 4) break
  }
  expect(seen).toEqual(range(6))
})

test('ending an iterator that waits does not swallow the next sample', async (context) => {
  const { writer, reader } = await link(context, Reading)
  const iterator = reader.values()
  const pending = iterator.next()
  await sleep(10)
  await iterator.return?.()
  expect(await pending).toEqual({ done: true, value: undefined })
  await writer.write({ sensor: 1, seq: 0 })
  await writer.waitForAcks()
  expect((await iterator.next()).done).toBe(true)
  expect(seqs(reader.take())).toEqual([0])
})

test('steps that are asked for together are answered in order', async (context) => {
  const { writer, reader } = await link(context, Reading)
  const iterator = reader.values()
  const steps = range(50).map(() => iterator.next())
  for (const reading of readings(50)) await writer.write(reading)
  expect((await Promise.all(steps)).map(({ value }) => value)).toEqual(readings(50))
})

test('two loops share the samples out, each to one of them', async (context) => {
  const { writer, reader } = await link(context, Reading, lossless)
  const loops = Promise.all([first(500, reader), first(500, reader)])
  await writer.writeMany(readings(1000))
  const shares = (await loops).map((values) => values.map(({ seq }) => seq))
  for (const share of shares) expect(share).toEqual(share.toSorted((a, b) => a - b))
  expect(shares.flat().toSorted((a, b) => a - b)).toEqual(range(1000))
})

test('a batch is all that is waiting, up to its limit', async (context) => {
  const { reader } = await filled(context, 1030)
  const batches = await first(2, reader.batches())
  expect(batches.map((batch) => batch.length)).toEqual([1024, 6])
  expect(seqs(batches.flat())).toEqual(range(1030))
})

test('a loop over one instance waits for it, and leaves the others', async (context) => {
  const { writer, reader } = await link(context, Reading)
  const chosen = first(2, reader.samples({ instance: { sensor: 2 } }))
  for (const seq of range(4)) {
    await writer.write({ sensor: 1 + (seq % 2), seq })
    await writer.waitForAcks()
  }
  expect(seqs(await chosen)).toEqual([1, 3])
  expect(seqs(reader.take())).toEqual([0, 2])
})

test('a timeout applies to each step, and the iterator survives it', async (context) => {
  const { writer, reader } = await link(context, Reading)
  const iterator = reader.values({ timeout: 10 })
  await expect(iterator.next()).rejects.toEqual(ddsError('TIMEOUT', 'after 10 ms'))
  await writer.write({ sensor: 1, seq: 0 })
  await writer.waitForAcks()
  expect((await iterator.next()).value).toEqual({ sensor: 1, seq: 0 })
})

test('an abort ends a loop even though samples are waiting', async (context) => {
  const { reader } = await filled(context, 3)
  const controller = new AbortController()
  const loop = async () => {
    for await (const _ of reader.values({ signal: controller.signal })) controller.abort('enough')
  }
  await expect(loop()).rejects.toBe('enough')
  expect(seqs(reader.take())).toEqual([1, 2])
})

test('a loop that never has to wait lets timers run', async (context) => {
  const { reader } = await filled(context, 5000)
  let hasFired = false
  setTimeout(() => (hasFired = true), 0)
  for await (const { seq } of reader) {
    if (hasFired || seq === 4999) break
    const busyUntil = performance.now() + 0.05
    while (performance.now() < busyUntil);
  }
  expect(hasFired).toBe(true)
})

test('a loop of writes that never has to wait lets timers run', async (context) => {
  const { writer } = await link(context, Reading)
  let hasFired = false
  setTimeout(() => (hasFired = true), 0)
  for (const reading of readings(100_000)) {
    if (hasFired) break
    await writer.write(reading)
  }
  expect(hasFired).toBe(true)
})
