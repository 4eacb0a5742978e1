import { t, type Participant, type ParticipantEvents } from 'starling-dds'
import { describe, expect, test, vi, type TestContext } from 'vitest'
import { deliver, eventually, first, join, link, range, Reading, readings } from './fixtures.js'
import { seqs, topics, turns, warnings } from './fixtures.js'

const value = { sensor: 1, seq: 0 }
const Other = t.struct('test::Other', { text: t.key(t.string()) })

/** Any entity, with its events untyped. */
interface Emitter {
  on(name: never, listener: (...parameters: unknown[]) => unknown): unknown
  off(name: never, listener: (...parameters: unknown[]) => unknown): unknown
}

const event = (entity: object, name: string) =>
  new Promise<unknown[]>((resolve) =>
    (entity as Emitter).on(name as never, (...parameters) => resolve(parameters)),
  )

async function lapse(context: TestContext) {
  const qos = { liveliness: 'manual-by-topic', livelinessLease: 20 } as const
  const linked = await link(context, Reading, { writer: qos })
  linked.writer.assertLiveliness()
  return linked
}

async function missDeadline(context: TestContext) {
  const linked = await link(context, Reading, {
    writer: { deadline: 10 },
    reader: { deadline: 10 },
  })
  await linked.writer.write(value)
  return linked
}

async function overflow(context: TestContext) {
  const qos = { history: 'all', maxSamples: 1 } as const
  const linked = await link(context, Reading, { reader: qos, participants: { linger: 0 } })
  await linked.writer.writeMany(readings(2))
  return linked
}

async function skip(context: TestContext) {
  const availability = { virtualGuid: '01'.repeat(16) }
  const linked = await link(context, Reading, { writer: { availability } })
  for (const virtualSequence of [1, 4]) await linked.writer.write(value, { virtualSequence })
  return linked
}

function mismatch(context: TestContext) {
  const { here, there } = topics(context, Reading)
  return { writer: here.writer(), reader: there.reader({ ownership: 'exclusive' }) }
}

const match = (context: TestContext) => link(context, Reading)
const refused = { lastMismatches: [{ policy: 'ownership' }] }
const missed = { lastInstance: expect.any(Number) }

// The status, its name on an endpoint, which endpoint has it, what causes it, and its value.
const STATUSES = [
  ['publicationMatched', 'matched', 'writer', match, { currentCount: 1 }],
  ['subscriptionMatched', 'matched', 'reader', match, { currentCount: 1 }],
  ['offeredIncompatibleQos', 'incompatibleQos', 'writer', mismatch, refused],
  ['requestedIncompatibleQos', 'incompatibleQos', 'reader', mismatch, refused],
  ['offeredDeadlineMissed', 'deadlineMissed', 'writer', missDeadline, missed],
  ['requestedDeadlineMissed', 'deadlineMissed', 'reader', missDeadline, missed],
  ['livelinessLost', 'livelinessLost', 'writer', lapse, { totalCount: expect.any(Number) }],
  ['livelinessChanged', 'livelinessChanged', 'reader', lapse, { lastPeer: expect.any(String) }],
  ['sampleRejected', 'sampleRejected', 'reader', overflow, { lastReason: 'maxSamples' }],
  ['sampleLost', 'sampleLost', 'reader', skip, { totalCount: 2, totalCountChange: 2 }],
] as const satisfies readonly (readonly [keyof ParticipantEvents, ...unknown[]])[]

describe.for(['endpoint', 'group', 'participant'] as const)('a listener of the %s', (level) => {
  test.for(STATUSES)('hears %s', async ([standard, short, side, cause, expected], context) => {
    const source = (await cause(context))[side]
    const group = 'publisher' in source ? source.publisher : source.subscriber
    const listening = { endpoint: source, group, participant: group.participant }[level]
    const [status, entity] = await event(listening, level === 'endpoint' ? short : standard)
    expect(status).toMatchObject(expected)
    expect(entity).toBe(source)
  })
})

test('inconsistentTopic goes to the topic, or else once to its participant', async (context) => {
  const { here, there } = topics(context, Reading)
  const other = there.participant.topic(here.name, Other)
  const heard = [event(here, 'inconsistentTopic'), event(there.participant, 'inconsistentTopic')]
  const [writer, reader] = [here.writer(), other.reader()]
  const [near, far] = await Promise.all(heard)
  expect(near![0]).toMatchObject({ totalCount: 1, lastPeer: reader.guid })
  expect(far![0]).toMatchObject({ totalCount: 1, lastPeer: writer.guid })
  expect(near![1]).toBe(here)
  expect(far![1]).toBe(other)
})

test('only the nearest listener hears, and the next once that is removed', async (context) => {
  const { writer, reader } = await link(context, Reading)
  const heard: string[] = []
  const levels = [reader, reader.subscriber, reader.topic.participant].map((entity) => {
    const listener = (source: unknown) => heard.push(source === reader ? entity.kind : 'stranger')
    const emitter = entity as Emitter
    emitter.on('dataAvailable' as never, listener)
    return () => emitter.off('dataAvailable' as never, listener)
  })
  for (const [index, remove] of levels.entries()) {
    await writer.write(value)
    await eventually(() => expect(heard).toHaveLength(index + 1))
    remove()
  }
  expect(heard).toEqual(['reader', 'subscriber', 'participant'])
  await deliver(writer, value)
  expect(reader.statusChanges()).toContain('dataAvailable')
})

test.for(['subscriber', 'participant'] as const)(
  "a %s's dataOnReaders takes the place of dataAvailable, until notifyReaders",
  async (level, context) => {
    const { writer, reader } = await link(context, Reading)
    const { subscriber } = reader
    const available = vi.fn()
    reader.on('dataAvailable', available)
    const heard = event(
      level === 'subscriber' ? subscriber : subscriber.participant,
      'dataOnReaders',
    )
    await writer.write(value)
    expect((await heard)[0]).toBe(subscriber)
    await turns()
    expect(available).not.toHaveBeenCalled()
    subscriber.notifyReaders()
    await eventually(() => expect(available).toHaveBeenCalledOnce())
  },
)

test('reading a status, or hearing of it, resets its changes', async (context) => {
  const { writer, reader } = await link(context, Reading)
  await deliver(writer, value)
  expect(reader.statusChanges().toSorted()).toEqual([
    'dataAvailable',
    'livelinessChanged',
    'matched',
  ])
  expect(reader.subscriber.statusChanges()).toEqual(['dataOnReaders'])
  await first(1, reader.statuses('matched'))
  expect(reader.status('matched')).toMatchObject({ totalCount: 1, totalCountChange: 1 })
  expect(reader.status('matched')).toMatchObject({ totalCount: 1, totalCountChange: 0 })
  await event(reader, 'livelinessChanged')
  expect(reader.status('livelinessChanged')).toMatchObject({ aliveCount: 1, aliveCountChange: 0 })
  reader.read()
  expect([reader.statusChanges(), reader.subscriber.statusChanges()]).toEqual([[], []])
})

test.for([
  ['manual-by-topic', 'writer'],
  ['manual-by-participant', 'participant'],
] as const)(
  '%s liveliness comes back when the %s asserts it',
  async ([liveliness, who], context) => {
    const { writer, reader } = await link(context, Reading, {
      writer: { liveliness, livelinessLease: 50 },
    })
    const asserter: Pick<Participant, 'assertLiveliness'> =
      who === 'writer' ? writer : writer.topic.participant
    asserter.assertLiveliness()
    await eventually(() => expect(reader.status('livelinessChanged').notAliveCount).toBe(1))
    await eventually(() => {
      asserter.assertLiveliness()
      expect(reader.status('livelinessChanged')).toMatchObject({ aliveCount: 1, notAliveCount: 0 })
    })
  },
)

describe('a listener', () => {
  test('may take, write, wait, change QoS and create entities', async (context) => {
    const { writer, reader } = await link(context, Reading)
    const echoes = writer.topic.participant.topic('echoes', Reading).reader()
    reader.once('dataAvailable', async (source) => {
      const [sample] = source.take()
      source.setQos({ userData: 'busy' })
      const echo = source.topic.participant.topic('echoes', Reading).writer()
      await echo.waitForMatched()
      await deliver(echo, { ...sample!.data!, seq: 1 })
    })
    await writer.write(value)
    expect(await first(1, echoes)).toEqual([{ sensor: 1, seq: 1 }])
  })

  test.for(['reader', 'participant'] as const)('may close its %s', async (what, context) => {
    const warned = warnings(context)
    const { writer, reader } = await link(context, Reading)
    const entity = what === 'reader' ? reader : reader.topic.participant
    await deliver(writer, value)
    const later = vi.fn()
    await new Promise((resolve) =>
      reader.on('dataAvailable', () => resolve(entity.close())).on('matched', later),
    )
    await eventually(() => expect(writer.matchedCount).toBe(0))
    expect([later.mock.calls, warned]).toEqual([[], []])
  })

  test('that throws is called again, whatever it threw', async (context) => {
    const warned = warnings(context)
    const { writer, reader } = await link(context, Reading)
    const thrown = [new Error('a fault'), 'words', undefined]
    reader.on('dataAvailable', () => {
      throw thrown[reader.take()[0]!.data!.seq]
    })
    for (const reading of readings(3)) {
      await writer.write(reading)
      await eventually(() => expect(warned).toHaveLength(reading.seq + 1))
    }
    expect(warned).toEqual([thrown[0], "a callback threw 'words'", 'a callback threw undefined'])
  })

  test('that takes misses no sample of a stream', async (context) => {
    const qos = { history: 'all', maxSamples: 10 } as const
    const { writer, reader } = await link(context, Reading, { writer: qos, reader: qos })
    const taken: unknown[] = []
    reader.on('dataAvailable', () => taken.push(...seqs(reader.take())))
    await writer.writeMany(readings(300))
    await eventually(() => expect(taken).toEqual(range(300)))
  })

  test('that keeps causing its own event lets timers run', async (context) => {
    const topic = join(context).topic('readings', Reading)
    const [writer, reader] = [topic.writer(), topic.reader()]
    await writer.waitForMatched()
    let [calls, isDue] = [0, false]
    await new Promise<void>((resolve) => {
      reader.on('dataAvailable', () => {
        if (calls++ === 0) setTimeout(() => (isDue = true), 5)
        if (isDue || calls === 100_000) resolve()
        else writer.tryWrite(value)
      })
      writer.tryWrite(value)
    })
    expect(isDue).toBe(true)
  })
})
