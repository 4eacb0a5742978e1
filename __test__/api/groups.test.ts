import type { GroupQos, ReaderQos, WriterQos } from 'starling-dds'
import { describe, expect, test, type TestContext } from 'vitest'
import { block, ddsError, deliver, eventually, join, next, Reading } from './fixtures.js'
import { readings, seqs } from './fixtures.js'

/** A publisher and a subscriber in two participants, with matched endpoints on topics a and b. */
async function groups(context: TestContext, qos?: GroupQos, limits?: WriterQos & ReaderQos) {
  const [here, there] = [join(context), join(context)]
  const [publisher, subscriber] = [here.publisher(qos), there.subscriber(qos)]
  const pair = async (name: string) => {
    const writer = publisher.writer(here.topic(name, Reading), limits)
    const reader = subscriber.reader(there.topic(name, Reading), limits)
    await writer.waitForMatched()
    return { writer, reader }
  }
  const [a, b] = await Promise.all([pair('a'), pair('b')])
  return { publisher, subscriber, a, b }
}

const reading = (seq: number, sensor = 1) => ({ sensor, seq })

test('a group looks up its endpoints, and can close them and go on', async (context) => {
  const { publisher, subscriber, a, b } = await groups(context)
  expect(a.writer.publisher).toBe(publisher)
  expect(a.reader.subscriber).toBe(subscriber)
  expect(publisher.lookupWriter('b')).toBe(b.writer)
  expect(publisher.lookupWriter(a.writer.topic)).toBe(a.writer)
  expect(subscriber.lookupReader('b')).toBe(b.reader)
  expect(subscriber.lookupReader(a.reader.topic)).toBe(a.reader)
  await Promise.all([publisher.closeContained(), subscriber.closeContained()])
  expect([publisher.lookupWriter('a'), subscriber.lookupReader('a')]).toEqual([
    undefined,
    undefined,
  ])
  subscriber.reader(a.reader.topic)
  await publisher.writer(a.writer.topic).waitForMatched()
  await publisher.close()
  expect(() => publisher.writer(a.writer.topic)).toThrow(ddsError('ALREADY_DELETED', 'publisher'))
})

test('closing the implicit publisher only empties it', async (context) => {
  const topic = join(context).topic('readings', Reading)
  const writer = topic.writer()
  await writer.publisher.close()
  expect([writer.closed, writer.publisher.closed]).toEqual([true, false])
  expect(topic.writer().publisher).toBe(writer.publisher)
})

test('a group takes only a topic of its own participant', (context) => {
  const [participant, foreign] = [join(context), join(context).topic('readings', Reading)]
  const refusal = ddsError('BAD_PARAMETER', 'different participants')
  expect(() => participant.publisher().writer(foreign)).toThrow(refusal)
  expect(() => participant.subscriber().reader(foreign)).toThrow(refusal)
  expect(() => participant.publisher().writer('readings' as never)).toThrow(
    ddsError('BAD_PARAMETER', 'expected a topic'),
  )
})

test("a change of a group's partition unmatches and matches all its endpoints", async (context) => {
  const { publisher, subscriber, a, b } = await groups(context)
  publisher.setQos({ partition: 'hall.1' })
  await eventually(() => expect([a.reader.matchedCount, b.reader.matchedCount]).toEqual([0, 0]))
  subscriber.setQos({ partition: 'hall.*' })
  await Promise.all([a.writer.waitForMatched(), b.writer.waitForMatched()])
  await deliver(b.writer, reading(0))
  expect(seqs(b.reader.take())).toEqual([0])
})

describe('a publisher', () => {
  test('holds samples back until it is resumed as often as suspended', async (context) => {
    const { publisher, a } = await groups(context)
    const free = a.writer.topic.writer()
    await free.waitForMatched()
    publisher.suspend()
    publisher.suspend()
    await a.writer.write(reading(1))
    publisher.resume()
    await deliver(free, reading(0))
    expect(seqs(a.reader.take())).toEqual([0])
    publisher.resume()
    expect(seqs(await next(1, a.reader))).toEqual([1])
    expect(() => publisher.resume()).toThrow(ddsError('PRECONDITION_NOT_MET', 'not suspended'))
  })

  test('waits for the acknowledgements of all its writers', async (context) => {
    const { publisher, a, b } = await groups(context, {}, { history: 'all', maxSamples: 1 })
    await a.writer.write(reading(0))
    const written = b.writer.writeMany(readings(3))
    await expect(publisher.waitForAcks({ timeout: 20 })).rejects.toEqual(ddsError('TIMEOUT'))
    const acknowledged = publisher.waitForAcks()
    expect(seqs(await next(2, b.reader))).toEqual([0, 1])
    await Promise.all([written, acknowledged])
    expect([seqs(a.reader.take()), seqs(b.reader.take())]).toEqual([[0], [2]])
  })
})

describe('a coherent set', () => {
  test.for(['topic', 'group'] as const)(
    'of %s scope shows once it ends',
    async (scope, context) => {
      const qos = { accessScope: scope, coherentAccess: true }
      const { publisher, subscriber, a, b } = await groups(context, qos)
      publisher.beginCoherentChanges()
      publisher.beginCoherentChanges()
      await deliver(a.writer, reading(0), reading(1, 2))
      publisher.endCoherentChanges()
      await deliver(b.writer, reading(2))
      expect([a.reader.take(), b.reader.take()]).toEqual([[], []])
      publisher.endCoherentChanges()
      await a.reader.waitForData()
      if (scope === 'topic') await b.reader.waitForData()
      subscriber.beginAccess()
      expect([seqs(a.reader.take()), seqs(b.reader.take())]).toEqual([[0, 1], [2]])
      subscriber.endAccess()
    },
  )

  test('does not show during an access', async (context) => {
    const qos = { accessScope: 'group', coherentAccess: true } as const
    const { publisher, subscriber, a } = await groups(context, qos)
    subscriber.beginAccess()
    publisher.beginCoherentChanges()
    await a.writer.write(reading(0))
    publisher.endCoherentChanges()
    await publisher.waitForAcks()
    expect(subscriber.readers()).toEqual([])
    subscriber.endAccess()
    expect(seqs(await next(1, a.reader))).toEqual([0])
  })

  test('that is never ended never shows', async (context) => {
    const { publisher, a } = await groups(context, { accessScope: 'topic', coherentAccess: true })
    publisher.beginCoherentChanges()
    await deliver(a.writer, reading(0))
    await publisher.close()
    await eventually(() => expect(a.reader.matchedCount).toBe(0))
    expect(a.reader.take().filter(({ data }) => data)).toEqual([])
  })

  test('cannot end while one of its writes is waiting', async (context) => {
    const qos = { accessScope: 'topic', coherentAccess: true } as const
    const { publisher, a } = await groups(context, qos)
    publisher.beginCoherentChanges()
    // It outlasts the time slice, so the call returns before the next is written.
    const slow = {
      sensor: 1,
      get seq() {
        block(5)
        return 0
      },
    }
    const written = a.writer.writeMany([slow, reading(1)])
    expect(() => publisher.endCoherentChanges()).toThrow(ddsError('PRECONDITION_NOT_MET', 'await'))
    await written
    publisher.endCoherentChanges()
    await a.reader.waitForData()
    expect(seqs(a.reader.take())).toEqual([0, 1])
  })

  test('needs coherent access, and a beginning', (context) => {
    const publisher = join(context).publisher()
    expect(() => publisher.beginCoherentChanges()).toThrow(
      ddsError('PRECONDITION_NOT_MET', 'coherent access'),
    )
    expect(() => publisher.endCoherentChanges()).toThrow(ddsError('PRECONDITION_NOT_MET'))
  })
})

describe('a subscriber', () => {
  test('lists the readers that have samples in some states', async (context) => {
    const { subscriber, a, b } = await groups(context)
    await Promise.all([deliver(a.writer, ...readings(2)), deliver(b.writer, reading(0))])
    a.reader.read()
    const names = (...states: Parameters<typeof subscriber.readers>) =>
      subscriber.readers(...states).map(({ topic }) => topic.name)
    expect(names()).toEqual(['a', 'b'])
    expect(names({ sampleState: 'not-read' })).toEqual(['b'])
    expect(names({ viewState: 'not-new' })).toEqual(['a'])
    expect(names({ instanceState: ['disposed', 'no-writers'] })).toEqual([])
  })

  test('with group order lists a reader for each sample, in order of writing', async (context) => {
    const { subscriber, a, b } = await groups(context, {
      accessScope: 'group',
      orderedAccess: true,
    })
    for (const [seq, { writer }] of [b, a, a, b, a].entries()) await writer.write(reading(seq))
    await eventually(() => expect(a.reader.read().length + b.reader.read().length).toBe(5))
    expect(() => subscriber.readers()).toThrow(ddsError('PRECONDITION_NOT_MET', 'access'))
    subscriber.beginAccess()
    const taken = subscriber.readers().map((reader) => reader.take().map(({ data }) => data?.seq))
    expect(taken).toEqual([[0], [1], [2], [3], [4]])
    subscriber.endAccess()
    expect(() => subscriber.endAccess()).toThrow(ddsError('PRECONDITION_NOT_MET', 'no access'))
  })

  test.for([
    ['instance', [0, 2, 1]],
    ['topic', [0, 1, 2]],
  ] as const)('with %s order gives samples so', async ([accessScope, order], context) => {
    const { a } = await groups(context, { accessScope, orderedAccess: true })
    await deliver(a.writer, reading(0, 1), reading(1, 2), reading(2, 1))
    expect(seqs(a.reader.take())).toEqual(order)
  })
})
