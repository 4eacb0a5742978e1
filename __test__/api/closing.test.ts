import { presets, type Reader } from 'starling-dds'
import { expect, test } from 'vitest'
import { ddsError, first, HOUR, join, link, next, Reading, readings, seqs } from './fixtures.js'

type Closable = { close(): Promise<void> }

test.for<[string, (reader: Reader<typeof Reading>) => Closable]>([
  ['reader', (reader) => reader],
  ['topic', (reader) => reader.topic],
  ['participant', (reader) => reader.topic.participant],
])('closing the %s ends a loop, from outside or inside', async ([, entityOf], context) => {
  const waiting = (await link(context, Reading)).reader
  const loop = first(Infinity, waiting)
  await entityOf(waiting).close()
  expect(await loop).toEqual([])

  const { writer, reader } = await link(context, Reading)
  await writer.writeMany(readings(3))
  const seen: number[] = []
  for await (const { seq } of reader) {
    seen.push(seq)
    await entityOf(reader).close()
  }
  expect(seen).toEqual([0])
})

test('closing reaches down, never up or sideways, and can be repeated', async (context) => {
  const participant = join(context)
  const [topic, other] = [participant.topic('a', Reading), participant.topic('b', Reading)]
  const entities = [participant, other, other.reader(), topic, topic.reader(), topic.writer()]
  const closed = () => entities.map((entity) => entity.closed)
  await topic.close()
  expect(closed()).toEqual([false, false, false, true, true, true])
  await Promise.all([participant.close(), participant.close(), other.close()])
  expect(closed()).not.toContain(false)
  for (const entity of entities) await expect(entity.close()).resolves.toBeUndefined()
})

test('every entity closes at the end of an await using block', async (context) => {
  const participant = join(context)
  const topic = participant.topic('readings', Reading)
  for (const entity of [topic.writer(), topic.reader(), topic, participant]) {
    {
      await using held = entity
      expect(held.closed).toBe(false)
    }
    expect(entity.closed).toBe(true)
  }
})

test.for(['while it closes', 'once it has closed'])(
  '%s, it refuses work',
  async (when, context) => {
    const { writer } = await link(context, Reading)
    const { topic } = writer
    const reader = topic.reader()
    const value = { sensor: 1, seq: 0 }
    await writer.write(value)
    const closing = topic.participant.close()
    if (when === 'once it has closed') await closing
    const calls = [
      () => topic.participant.topic('other', Reading),
      () => topic.writer(),
      () => topic.reader(),
      () => writer.write(value),
      () => writer.writeMany([value]),
      () => writer.tryWrite(value),
      () => writer.dispose(value),
      () => writer.unregister(value),
      () => reader.take(),
      () => reader.read(),
      () => reader.stats(),
      () => reader.status('matched'),
    ]
    const errors = calls
      .map(async (call) => call())
      .map((it) => it.catch((error: unknown) => error))
    expect(await Promise.all(errors)).toEqual(
      calls.map(() => ddsError('ALREADY_DELETED', 'closed')),
    )
    expect(reader.matchedCount).toBe(0)
  },
)

test('closing lingers until a slow reader has everything', async (context) => {
  const { writer, reader } = await link(context, Reading, {
    writer: presets.lossless,
    reader: { history: 'all', maxSamples: 5 },
    participants: { linger: HOUR },
  })
  await writer.writeMany(readings(200))
  const closing = writer.topic.participant.close()
  expect(await first(200, reader)).toEqual(readings(200))
  await closing
})

test('closing gives up on a reader that takes nothing', async (context) => {
  const { writer, reader } = await link(context, Reading, {
    writer: presets.lossless,
    reader: { history: 'all', maxSamples: 2 },
    participants: { linger: 20 },
  })
  await writer.writeMany(readings(5))
  await writer.topic.participant.close()
  expect(seqs(await next(2, reader))).toEqual([0, 1])
})

test('peers get a goodbye, and need not wait for the lease', async (context) => {
  const { writer, reader } = await link(context, Reading, {
    participants: { leaseDuration: HOUR },
  })
  await writer.topic.participant.close()
  for await (const { currentCount } of reader.statuses('matched')) if (currentCount === 0) break
  expect(reader.status('matched')).toMatchObject({ currentCount: 0, lastPeer: writer.guid })
})
