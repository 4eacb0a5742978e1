import { t } from 'starling-dds'
import { expect, test } from 'vitest'
import { Blob, ddsError, deliver, join, link, next, Reading, seqs, turns } from './fixtures.js'

const reading = (sensor: number, seq: number) => ({ sensor, seq })

test('registering gives a handle, and sends nothing', async (context) => {
  const Room = t.struct('Room', { site: t.key(t.string()), id: t.key(t.uint64), lit: t.bool })
  const { writer, reader } = await link(context, Room)
  const key = { site: 'a site with a long name', id: 2n ** 63n }
  expect(writer.lookupInstance(key)).toBeUndefined()
  const handle = writer.register(key)
  expect([writer.register(key), writer.lookupInstance(key)]).toEqual([handle, handle])
  expect(writer.keyValue(handle)).toEqual(key)
  await writer.waitForAcks()
  expect(reader.lookupInstance(key)).toBeUndefined()

  await deliver(writer, { ...key, lit: true })
  const { instance } = reader.take()[0]!.info
  expect([reader.lookupInstance(key), reader.keyValue(instance)]).toEqual([instance, key])
})

test('bad keys and handles are refused', (context) => {
  const writer = join(context).topic('readings', Reading).writer({ maxInstances: 1 })
  const handle = writer.register({ sensor: 1 })
  expect(() => writer.register({ sensor: 2 })).toThrow(ddsError('OUT_OF_RESOURCES', '1 instances'))
  expect(() => writer.register({ sensor: -1 })).toThrow(ddsError('BAD_PARAMETER', 'sensor'))
  expect(() => writer.lookupInstance({} as never)).toThrow(ddsError('BAD_PARAMETER', 'sensor'))
  expect(() => writer.keyValue(handle + 1)).toThrow(ddsError('BAD_PARAMETER', 'no instance'))
  expect(() => writer.keyValue(1.5)).toThrow(ddsError('BAD_PARAMETER', 'integer'))
  expect(() => writer.topic.reader().take({ instance: 1, nextInstance: 0 })).toThrow(
    ddsError('BAD_PARAMETER', 'either'),
  )
})

test('samples can be had by handle, and instance by instance', async (context) => {
  const { writer, reader } = await link(context, Reading)
  await deliver(writer, reading(9, 0), reading(5, 1), reading(9, 2), reading(7, 3))
  expect(seqs(reader.read({ instance: reader.lookupInstance({ sensor: 5 })! }))).toEqual([1])
  expect(seqs(reader.read({ nextInstance: 0, sampleState: 'read' }))).toEqual([1])
  const rounds = []
  for (let after = 0, samples; (samples = reader.take({ nextInstance: after })).length > 0;) {
    rounds.push(seqs(samples))
    after = samples[0]!.info.instance
  }
  expect(rounds).toEqual([[0, 2], [1], [3]])
})

test('an iterator wakes when a read puts a sample in its states', async (context) => {
  const { writer, reader } = await link(context, Reading)
  await deliver(writer, reading(1, 0))
  await turns()
  const step = reader.samples({ sampleState: 'read' }).next()
  await turns()
  reader.read()
  expect((await step).value?.data).toEqual(reading(1, 0))
})

test('sample info has ranks and generations', async (context) => {
  const { writer, reader } = await link(context, Reading, { writer: { autoDispose: false } })
  await writer.write(reading(1, 0))
  await writer.dispose({ sensor: 1 })
  await writer.write(reading(1, 1))
  await writer.unregister({ sensor: 1 })
  await deliver(writer, reading(1, 2))
  const rows = reader
    .read({ max: 3 })
    .map(({ info }) => [
      info.kind,
      info.disposedGenerationCount,
      info.sampleRank,
      info.generationRank,
      info.absoluteGenerationRank,
    ])
  expect(rows).toEqual([
    ['write', 0, 2, 1, 2],
    ['dispose', 0, 1, 1, 2],
    ['write', 1, 0, 0, 1],
  ])
  expect(reader.take().at(-1)?.info).toEqual({
    kind: 'write',
    sampleState: 'not-read',
    viewState: 'not-new',
    instanceState: 'alive',
    instance: reader.lookupInstance({ sensor: 1 }),
    sourceTimestamp: expect.any(Number),
    receptionTimestamp: expect.any(Number),
    writer: writer.guid,
    sequenceNumber: 5,
    disposedGenerationCount: 1,
    noWritersGenerationCount: 1,
    sampleRank: 0,
    generationRank: 0,
    absoluteGenerationRank: 0,
  })
})

test('every kind of change can be given its timestamp', async (context) => {
  const { writer, reader } = await link(context, Reading, { writer: { autoDispose: false } })
  await writer.write(reading(1, 0), { timestamp: new Date(1001) })
  writer.tryWrite(reading(2, 0), { timestamp: 1_700_000_000_123.5 })
  await writer.dispose({ sensor: 1 }, { timestamp: 0 })
  await writer.unregister({ sensor: 2 }, { timestamp: 4e12 })
  const before = Date.now()
  await deliver(writer, reading(3, 0))
  expect(reader.take().map(({ info }) => info.sourceTimestamp)).toEqual([
    1001,
    1_700_000_000_123.5,
    0,
    4e12,
    expect.toSatisfy((time) => time >= before),
  ])
  for (const timestamp of [-1, 5e12, new Date(NaN), '1' as never]) {
    await expect(writer.write(reading(1, 0), { timestamp })).rejects.toEqual(
      ddsError('BAD_PARAMETER', 'timestamp'),
    )
  }
})

test.for(['final', 'appendable', 'mutable'] as const)(
  'a %s type with no key has one instance, whose key is {}',
  async (extensibility, context) => {
    const Note = t.struct('Note', { seq: t.uint32 }, { extensibility })
    const { writer, reader } = await link(context, Note)
    await writer.write({ seq: 0 })
    await writer.dispose({})
    await writer.write({ seq: 1 })
    await writer.unregister({})
    await writer.waitForAcks()
    expect(reader.keyValue(reader.lookupInstance({})!)).toEqual({})
    expect(reader.take({ instance: {} }).map(({ key, info }) => [key, info.kind])).toEqual(
      ['write', 'dispose', 'write', 'dispose'].map((kind) => [{}, kind]),
    )
    expect(reader.stats().undecodable).toBe(0)
  },
)

test('the instance of a type with no key has no writers once they close', async (context) => {
  const { writer, reader } = await link(context, Blob)
  await writer.write({ seq: 0, bytes: [] })
  await writer.close()
  expect((await next(2, reader))[1]?.info.instanceState).toBe('no-writers')
})
