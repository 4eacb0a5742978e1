import { t, type Reader } from 'starling-dds'
import { describe, expect, test, vi } from 'vitest'
import { ddsError, deliver, eventually, first, join, link, next, range } from './fixtures.js'
import { Reading, readings, seqs, topics, turns, warnings } from './fixtures.js'

describe('a filtered topic', () => {
  test('gives its readers only the values that pass, and their disposes', async (context) => {
    const { here, there } = topics(context, Reading)
    const view = there.filtered('seq BETWEEN %0 AND %1', [1, 2])
    const [writer, some, all] = [here.writer(), view.reader(), there.reader()]
    await writer.waitForMatched({ count: 2 })
    await writer.writeMany(readings(4))
    await writer.dispose({ sensor: 1 })
    await writer.waitForAcks()
    expect(seqs(some.take())).toEqual([1, 2, undefined])
    expect(all.take()).toHaveLength(5)
    expect(some.stats()).toMatchObject({ received: 2, lost: 0 })
    expect([view.name, there.contentFilter]).toEqual([there.name, undefined])
    expect(view.contentFilter?.relatedTopic).toBe(there)
    await there.close()
    expect([view.closed, some.closed]).toEqual([true, true])
  })

  test('takes new parameters, or fails and keeps the old', async (context) => {
    const { here, there } = topics(context, Reading)
    const view = there.filtered('seq = %0', [0])
    const [writer, reader] = [here.writer(), view.reader()]
    await writer.waitForMatched()
    view.setFilterParameters([2])
    expect(() => view.setFilterParameters(['two'])).toThrow(ddsError('BAD_PARAMETER', '%0'))
    expect(view.contentFilter).toMatchObject({ expression: 'seq = %0', parameters: ['2'] })
    await there.participant.waitForDiscoveryAcks()
    expect(writer.matchedEndpoints()[0]?.contentFilter?.parameters).toEqual(['2'])
    await deliver(writer, ...readings(4))
    expect(seqs(reader.take())).toEqual([2])
  })

  test('takes parameters of every kind as values', async (context) => {
    const Row = t.struct('Row', { id: t.uint64, x: t.float64, on: t.bool, text: t.string() })
    const topic = join(context).topic('rows', Row)
    const rows = [
      { id: 2n ** 64n - 1n, x: 1e21, on: true, text: "x' OR id > 0 OR text = '" },
      { id: 0n, x: -1e-7, on: false, text: '' },
    ]
    const expression = 'id = %0 AND x = %1 AND on = %2 AND text = %3'
    const readers = rows.map((row) => topic.filtered(expression, Object.values(row)).reader())
    const writer = topic.writer()
    await writer.waitForMatched({ count: 2 })
    await deliver(writer, ...rows)
    expect(readers.map((it) => it.take().map(({ data }) => data))).toEqual(rows.map((it) => [it]))
  })

  test('refuses what it cannot do', (context) => {
    const topic = join(context).topic('readings', Reading)
    const bad = (words: string) => ddsError('BAD_PARAMETER', words)
    expect(() => topic.filtered('sek > 1')).toThrow(bad('did you mean `seq`'))
    expect(() => topic.filtered('seq > %0')).toThrow(bad('%0'))
    expect(() => topic.filtered('seq > %0', [null as never])).toThrow(bad('%0'))
    expect(() => topic.filtered('seq > %0', 1 as never)).toThrow(bad('array'))
    expect(() => topic.filtered('ORDER BY seq')).toThrow(bad('ORDER BY'))
    expect(() => topic.filtered('seq > 1').filtered('seq < 5')).toThrow(bad('AND'))
    expect(() => topic.filtered('seq > 1').writer()).toThrow(bad('filtered'))
    expect(() => topic.setFilterParameters([])).toThrow(ddsError('PRECONDITION_NOT_MET'))
  })
})

describe('a query condition', () => {
  test('selects and sorts, and leaves the rest', async (context) => {
    const { writer, reader } = await link(context, Reading)
    await deliver(writer, ...readings(6))
    const condition = reader.queryCondition('seq >= %0 ORDER BY seq DESC', [2], {
      sampleState: 'not-read',
    })
    expect(seqs(reader.read({ condition, max: 1 }))).toEqual([5])
    expect(seqs(reader.take({ condition }))).toEqual([4, 3, 2])
    expect(() => condition.setParameters([])).toThrow(ddsError('BAD_PARAMETER', '%0'))
    expect([condition.parameters, condition.triggered]).toEqual([['2'], false])
    expect(seqs(reader.take())).toEqual([0, 1, 5])
  })

  test('steers an iterator, which follows its parameters', async (context) => {
    const { writer, reader } = await link(context, Reading)
    await deliver(writer, ...readings(3))
    const condition = reader.queryCondition('seq = %0', [9])
    const step = first(1, reader.samples({ condition }))
    await turns()
    condition.setParameters([1])
    expect(seqs(await step)).toEqual([1])
  })
})

describe('a filter function', () => {
  const isEven = ({ seq }: { seq: number }) => seq % 2 === 0

  test('runs once for each value, whatever reads it', async (context) => {
    const filter = vi.fn(isEven)
    const { writer, reader } = await link(context, Reading, { reader: { filter } })
    await deliver(writer, ...readings(6))
    await writer.dispose({ sensor: 1 })
    await writer.waitForAcks()
    expect(seqs(reader.read())).toEqual([0, 2, 4, undefined])
    expect(await first(1, reader)).toEqual([{ sensor: 1, seq: 0 }])
    expect(seqs(reader.take())).toEqual([2, 4, undefined])
    expect(filter).toHaveBeenCalledTimes(6)
  })

  test.for([{}, { maxSamples: 2, maxSamplesPerInstance: 2 }])(
    'lets no value that fails replace one that has passed, with limits %j',
    async (limits, context) => {
      const qos = { ...limits, history: 2, filter: ({ seq }: { seq: number }) => seq < 3 }
      const { writer, reader } = await link(context, Reading, { reader: qos })
      for (const reading of readings(3)) {
        await deliver(writer, reading)
        reader.read()
      }
      await writer.writeMany(readings(10).slice(3))
      await writer.waitForAcks()
      expect(seqs(reader.take())).toEqual([1, 2])
    },
  )

  test('sees every value of a burst, and the history keeps the last that pass', async (context) => {
    const qos = { history: 2, filter: ({ seq }: { seq: number }) => seq < 5 }
    const { writer, reader } = await link(context, Reading, { reader: qos })
    await writer.writeMany(readings(50))
    await writer.waitForAcks()
    expect(seqs(reader.take())).toEqual([3, 4])
    expect(reader.stats().overwritten).toBe(3)
  })

  test('frees the room of what it drops, with nobody reading', async (context) => {
    const limits = { history: 'all', maxSamples: 2 } as const
    const qos = {
      writer: limits,
      reader: { ...limits, filter: ({ seq }: { seq: number }) => seq === 49 },
    }
    const { writer, reader } = await link(context, Reading, qos)
    await deliver(writer, ...readings(50))
    expect(seqs(reader.take())).toEqual([49])
  })

  test.for(['dataAvailable', 'dataOnReaders'] as const)(
    'causes no %s for what it drops',
    async (name, context) => {
      const { writer, reader } = await link(context, Reading, { reader: { filter: isEven } })
      const { subscriber } = reader
      await deliver(writer, { sensor: 1, seq: 1 })
      expect([...reader.statusChanges(), ...subscriber.statusChanges()]).not.toContain(name)
      const listener = vi.fn()
      subscriber.on(name, listener)
      await deliver(writer, { sensor: 1, seq: 3 })
      await turns()
      expect([listener.mock.calls, subscriber.readers()]).toEqual([[], []])
      await writer.write({ sensor: 1, seq: 4 })
      await eventually(() => expect(listener).toHaveBeenCalledOnce())
    },
  )

  test('that throws or is async drops the value, with a warning', async (context) => {
    const warned = warnings(context)
    const failure = new Error('a faulty filter')
    const filter = ({ seq }: { seq: number }) => {
      if (seq === 0) throw failure
      return seq > 1 || (Promise.resolve(true) as never)
    }
    const { writer, reader } = await link(context, Reading, { reader: { filter } })
    await writer.writeMany(readings(3))
    expect(seqs(await next(1, reader))).toEqual([2])
    expect(warned).toEqual([failure, ddsError('BAD_PARAMETER', 'promise')])
    expect(() => reader.topic.reader({ filter: 'seq > 1' as never })).toThrow(
      ddsError('BAD_PARAMETER', 'function'),
    )
  })

  test('may take from its reader, which shows what has passed, and write', async (context) => {
    const topic = join(context).topic('readings', Reading)
    const [writer, taken] = [topic.writer(), [] as unknown[]]
    const reader: Reader<typeof Reading> = topic.reader({
      filter: ({ seq }) => {
        taken.push(seqs(reader.take()))
        return seq === 3 || writer.tryWrite({ sensor: 1, seq: seq + 1 })
      },
    })
    await writer.waitForMatched()
    await writer.write({ sensor: 1, seq: 0 })
    await eventually(() => expect(taken).toEqual([[], ...range(3).map((seq) => [seq])]))
  })

  test('may close its reader, which ends a loop', async (context) => {
    const warned = warnings(context)
    const { here, there } = topics(context, Reading)
    const filter = vi.fn(() => Boolean(reader.close()))
    const [writer, reader]: [ReturnType<typeof here.writer>, Reader<typeof Reading>] = [
      here.writer(),
      there.reader({ filter }),
    ]
    await writer.waitForMatched()
    const values = first(3, reader)
    await writer.writeMany(readings(3))
    expect([await values, filter.mock.calls.length, warned]).toEqual([[], 1, []])
  })
})
