import { randomBytes } from 'node:crypto'
import { presets, t, type Transport } from 'starling-dds'
import { describe, expect, test, type TestContext } from 'vitest'
import {
  Blob,
  ddsError,
  DOMAIN,
  first,
  join,
  link,
  next,
  range,
  Reading,
  readings,
  seqs,
  topics,
} from './fixtures.js'

const lossless = { writer: presets.lossless, reader: presets.lossless }

const ROUTES = {
  'over UDP': (context: TestContext) => topics(context, Blob, { transports: ['udp'] }),
  'within a process': (context: TestContext) => topics(context, Blob, { transports: ['local'] }),
  'within a participant': (context: TestContext) => {
    const topic = join(context).topic('blobs', Blob)
    return { here: topic, there: topic }
  },
}

describe.for(Object.entries(ROUTES))('%s', ([, route]) => {
  test('every reader gets the whole stream in order', async (context) => {
    const { here, there } = route(context)
    const writer = here.writer(presets.lossless)
    const readers = range(2).map(() => there.reader({ history: 'all', maxSamples: 100 }))
    await writer.waitForMatched({ count: 2 })
    const streams = Promise.all(readers.map((reader) => next(2000, reader)))
    for (const seq of range(2000)) await writer.write({ seq, bytes: [] })
    expect((await streams).map(seqs)).toEqual([range(2000), range(2000)])
  })

  test('samples from 0 B to 40 MiB arrive whole, and stay so', async (context) => {
    const { here, there } = route(context)
    const [writer, reader] = [here.writer(presets.lossless), there.reader(presets.lossless)]
    await writer.waitForMatched()
    const sent = [0, 1, 64_900, 65_537, 4 << 20, 40 << 20, 3].map((size) => randomBytes(size))
    for (const [seq, bytes] of sent.entries()) await writer.write({ seq, bytes })
    const received = await first(sent.length, reader)
    const differences = received.map(({ bytes }, seq) => sent[seq]?.compare(bytes))
    expect(differences).toEqual(sent.map(() => 0))
  })

  test('a best-effort reader gets the first sample after the match', async (context) => {
    const { here, there } = route(context)
    const [writer, reader] = [here.writer(presets.sensorData), there.reader(presets.sensorData)]
    await writer.waitForMatched()
    await writer.write({ seq: 1, bytes: [7] })
    expect(await first(1, reader)).toEqual([{ seq: 1, bytes: Uint8Array.of(7) }])
  })
})

describe('values', () => {
  const Wide = t.struct('test::Wide', { unsigned: t.key(t.uint64), signed: t.int64 })

  test('64-bit integers stay exact, in values and in keys', async (context) => {
    const { writer, reader } = await link(context, Wide)
    const values = [
      { unsigned: 0n, signed: 0n },
      { unsigned: 2n ** 53n, signed: -(2n ** 53n) - 1n },
      { unsigned: 2n ** 53n + 1n, signed: 2n ** 53n + 1n },
      { unsigned: 2n ** 63n, signed: -(2n ** 63n) },
      { unsigned: 2n ** 64n - 1n, signed: 2n ** 63n - 1n },
    ]
    await writer.writeMany(values)
    await writer.dispose({ unsigned: 2n ** 53n + 1n })
    await writer.waitForAcks()
    expect(reader.read({ instanceState: 'disposed' }).map(({ key }) => key.unsigned)).toEqual([
      2n ** 53n + 1n,
      2n ** 53n + 1n,
    ])
    expect(await first(5, reader)).toEqual(values)
  })

  test('a number is taken for a 64-bit integer only if it is exact', async (context) => {
    const { writer, reader } = await link(context, Wide)
    for (const unsigned of [2 ** 53, 0.5, -1, -1n, 2n ** 64n]) {
      const write = writer.write({ unsigned, signed: 0n })
      await expect(write).rejects.toEqual(ddsError('BAD_PARAMETER', 'unsigned'))
    }
    await writer.write({ unsigned: Number.MAX_SAFE_INTEGER, signed: -1 })
    expect(await first(1, reader)).toEqual([{ unsigned: 2n ** 53n - 1n, signed: -1n }])
  })

  test('a value that does not fit is refused with its path', async (context) => {
    const Point = t.struct('test::Point', { lat: t.int8 })
    const Route = t.struct('test::Route', { path: t.sequence(Point) })
    const { writer, reader } = await link(context, Route)
    const [good, bad] = [{ path: [{ lat: 1 }] }, { path: [{ lat: 1 }, { lat: 128 }] }]
    await expect(writer.write(bad)).rejects.toEqual(ddsError('BAD_PARAMETER', 'path[1].lat'))
    expect(() => writer.tryWrite(bad)).toThrow(ddsError('BAD_PARAMETER', 'path[1].lat'))
    const many = writer.writeMany([good, bad, good])
    await expect(many).rejects.toEqual(ddsError('BAD_PARAMETER', /values\[1].*path\[1]\.lat/))
    await writer.waitForAcks()
    expect(reader.take().map(({ data }) => data)).toEqual([good])
  })

  test('a getter that writes does not spoil the value that it is part of', async (context) => {
    const { writer, reader } = await link(context, Reading)
    let hasWritten = false
    await writer.write({
      sensor: 1,
      get seq() {
        hasWritten ||= writer.tryWrite({ sensor: 2, seq: 20 })
        return 10
      },
    })
    expect(await first(2, reader)).toEqual([
      { sensor: 2, seq: 20 },
      { sensor: 1, seq: 10 },
    ])
  })

  test.for(['xcdr1', 'xcdr2'] as const)('they arrive the same in %s', async (encoding, context) => {
    const Padded = t.struct('test::Padded', { a: t.key(t.uint8), b: t.key(t.float64) })
    const qos = { dataRepresentation: encoding }
    const { writer, reader } = await link(context, Padded, { writer: qos, reader: qos })
    const value = { a: 1, b: 2.5 }
    await writer.write(value)
    await writer.dispose(value)
    expect(await next(2, reader)).toMatchObject([{ data: value }, { key: value }])
  })

  test('a sample that cannot be decoded is counted and skipped', async (context) => {
    const note = (bound?: number) => t.struct('test::Note', { text: t.string(bound) })
    const writer = join(context).topic('notes', note()).writer()
    const reader = join(context).topic('notes', note(4)).reader()
    await writer.waitForMatched()
    await writer.writeMany([{ text: 'one' }, { text: 'too long' }, { text: 'two' }])
    expect(await first(2, reader)).toEqual([{ text: 'one' }, { text: 'two' }])
    await writer.waitForAcks()
    expect(reader.stats()).toMatchObject({ received: 2, undecodable: 1, pendingBytes: 0 })
  })

  test('a sample over the size limit is refused by a writer, skipped by a reader', async (context) => {
    const limited = join(context, { maxSampleSize: 100_000 }).topic('blobs', Blob)
    const large = { seq: 0, bytes: new Uint8Array(100_000) }
    await expect(limited.writer().write(large)).rejects.toEqual(ddsError('BAD_PARAMETER', '100000'))
    const reader = limited.reader()
    const writer = join(context).topic('blobs', Blob).writer()
    await writer.waitForMatched()
    await writer.writeMany([large, { seq: 1, bytes: new Uint8Array(100_000 - 8) }])
    expect(seqs(await next(1, reader))).toEqual([1])
    expect(reader.stats()).toMatchObject({ undecodable: 1, pendingBytes: 0 })
  })

  test('the smallest datagrams and buffers carry a large sample', async (context) => {
    const participants = { maxMessageSize: 512, fragmentSize: 64, socketBufferSize: 4096 }
    const { writer, reader } = await link(context, Blob, { ...lossless, participants })
    const bytes = randomBytes(20_000)
    await writer.write({ seq: 0, bytes })
    expect(await first(1, reader)).toEqual([{ seq: 0, bytes: new Uint8Array(bytes) }])
  })
})

describe('a late joiner', () => {
  test('gets the kept history of each instance, then what follows', async (context) => {
    const { here, there } = topics(context, Reading)
    const writer = here.writer({ durability: 'transient-local', history: 2 })
    await writer.writeMany([...readings(5, 1), ...readings(1, 2)])
    const reader = there.reader({ durability: 'transient-local' })
    await reader.waitForMatched()
    await reader.waitForHistoricalData()
    expect(seqs(reader.take())).toEqual([3, 4, 0])
    await writer.write({ sensor: 1, seq: 5 })
    expect(seqs(await next(1, reader))).toEqual([5])
  })

  test('learns that an instance was disposed of', async (context) => {
    const { here, there } = topics(context, Reading)
    const writer = here.writer(presets.latched)
    await writer.write({ sensor: 1, seq: 0 })
    await writer.dispose({ sensor: 1 })
    const reader = there.reader(presets.latched)
    await reader.waitForMatched()
    await reader.waitForHistoricalData()
    const last = reader.take().at(-1)
    expect(last).toMatchObject({ key: { sensor: 1 }, info: { instanceState: 'disposed' } })
  })

  test.for(['volatile', 'transient-local'] as const)(
    'that is volatile gets nothing old from a %s writer',
    async (durability, context) => {
      const { here, there } = topics(context, Reading)
      const writer = here.writer({ durability })
      await writer.write({ sensor: 1, seq: 0 })
      const reader = there.reader()
      await writer.waitForMatched()
      await writer.write({ sensor: 1, seq: 1 })
      expect(seqs(await next(1, reader))).toEqual([1])
    },
  )
})

describe('isolation', () => {
  test.for<Transport>(['udp', 'local'])(
    'domains do not meet over %s',
    async (transport, context) => {
      const open = (domain: number) =>
        join(context, { domain, transports: [transport] }).topic('shared', Reading)
      const stranger = open(DOMAIN + 1).reader()
      const [neighbour, writer] = [open(DOMAIN).reader(), open(DOMAIN).writer()]
      await writer.waitForMatched()
      await writer.write({ sensor: 1, seq: 0 })
      await neighbour.waitForData()
      await expect(stranger.waitForMatched({ timeout: 100 })).rejects.toEqual(
        ddsError('TIMEOUT', `no other participant was found in domain ${DOMAIN + 1}`),
      )
      expect([writer.matchedCount, stranger.take()]).toEqual([1, []])
    },
  )

  test('participants with no transport in common do not meet', async (context) => {
    const reader = join(context, { transports: ['udp'] })
      .topic('shared', Reading)
      .reader()
    join(context, { transports: ['local'] })
      .topic('shared', Reading)
      .writer()
    await expect(reader.waitForMatched({ timeout: 200 })).rejects.toEqual(ddsError('TIMEOUT'))
  })

  test('only endpoints that share a partition match', async (context) => {
    const { here, there } = topics(context, Reading)
    const partitions = [undefined, 'west', 'east', 'e*', ['south', 'north']]
    const readers = partitions.map((partition) => there.reader({ partition }))
    const writer = here.writer({ partition: ['east', 'north'] })
    await writer.waitForMatched({ count: 3 })
    expect(readers.map((reader) => reader.matchedCount)).toEqual([0, 0, 1, 1, 1])
  })
})
