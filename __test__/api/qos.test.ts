import { presets, type FullQos, type GroupQos } from 'starling-dds'
import type { ReaderQos, TopicQos, WriterQos } from 'starling-dds'
import { describe, expect, test } from 'vitest'
import { ddsError, eventually, HOUR, join, link, range, Reading, utf8 } from './fixtures.js'

// A value other than the default for every option. The types see to it that none is left out.
const HISTORY = { history: 7, maxSamples: 90, maxInstances: 8, maxSamplesPerInstance: 9 }
const SHARED = {
  ...HISTORY,
  reliability: 'best-effort' as const,
  durability: 'transient-local' as const,
  latencyBudget: 0.25,
  partition: ['a', 'b*'],
  dataRepresentation: 'xcdr2' as const,
  deadline: HOUR,
  liveliness: 'manual-by-topic' as const,
  livelinessLease: 2 * HOUR,
  ownership: 'exclusive' as const,
  destinationOrder: 'by-source' as const,
}
const LABELS = { name: 'ü', userData: Uint8Array.of(0, 255), properties: { topicData: 'x' } }
const OFFERED = { ...SHARED, maxBlockingTime: 125, lifespan: 1500, transportPriority: -3 }
const SERVICE = { ...HISTORY, history: 3, cleanupDelay: 500 }
const UNANNOUNCED = { maxBytes: 10_000, durabilityService: { ...SERVICE, maxBytes: 9000 } }
const TOPIC: Required<FullQos<TopicQos>> = { ...OFFERED, ...UNANNOUNCED, topicData: utf8('t') }
const WRITER: Required<FullQos<WriterQos>> = {
  ...OFFERED,
  ...UNANNOUNCED,
  ...LABELS,
  maxBatchSize: 1000,
  maxBandwidth: 50_000,
  ownershipStrength: -(2 ** 31),
  autoDispose: false,
  purgeUnregisteredAfter: Infinity,
  purgeDisposedAfter: 12.5,
  purgeFrom: 'source',
  availability: { virtualGuid: 'ab'.repeat(16), role: 'primary' },
}
const READER: Required<FullQos<ReaderQos>> = {
  ...SHARED,
  ...LABELS,
  maxBytes: 10_000,
  timeBasedFilter: 250,
  typeConsistency: {
    allowCoercion: false,
    ignoreSequenceBounds: false,
    ignoreStringBounds: false,
    ignoreMemberNames: true,
    preventTypeWidening: true,
  },
  purgeNoWritersAfter: 0,
  purgeDisposedAfter: 0.001,
  availability: { maxDataWait: 5, maxWriterWait: 6, requiredRoles: { primary: 2 } },
}
const GROUP: Required<FullQos<GroupQos>> = {
  accessScope: 'group',
  coherentAccess: true,
  orderedAccess: true,
  partition: ['p'],
  groupData: utf8('g'),
  autoEnable: false,
}

test('every option reads back as it was given, and can be given again', (context) => {
  const participant = join(context)
  const plain = participant.topic('readings', Reading)
  for (const [entity, qos] of [
    [participant.topic('readings', Reading, TOPIC), TOPIC],
    [participant.publisher(GROUP), GROUP],
    [participant.subscriber(GROUP), GROUP],
    [plain.writer(WRITER), WRITER],
    [plain.reader(READER), READER],
  ] as const) {
    expect(entity.qos()).toEqual(qos)
    entity.setQos(entity.qos())
    expect(entity.qos()).toEqual(qos)
  }
})

test('peers see the policies that the standard announces', async (context) => {
  const { writer, reader } = await link(context, Reading, { writer: WRITER, reader: READER })
  // A writer keeps its budget to itself, or some vendors would not match it.
  const { latencyBudget: _, ...announced } = OFFERED
  expect(reader.matchedEndpoints()[0]?.qos).toMatchObject({
    ...announced,
    ...LABELS,
    durabilityService: SERVICE,
    ownershipStrength: WRITER.ownershipStrength,
    availability: WRITER.availability,
  })
  expect(writer.matchedEndpoints()[0]?.qos).toMatchObject({
    ...SHARED,
    ...LABELS,
    timeBasedFilter: READER.timeBasedFilter,
    typeConsistency: READER.typeConsistency,
  })
})

test('the default is reliable, keep-last 100 and volatile, with no timer', (context) => {
  const topic = join(context).topic('readings', Reading)
  const common = { reliability: 'reliable', history: 100, durability: 'volatile' }
  expect(topic.writer().qos()).toMatchObject({ ...common, lifespan: Infinity, autoDispose: true })
  expect(topic.reader().qos()).toMatchObject({ ...common, deadline: Infinity, timeBasedFilter: 0 })
})

test('each preset is a QoS', (context) => {
  const topic = join(context).topic('readings', Reading)
  for (const [name, preset] of Object.entries(presets)) {
    if (name !== 'omgReader') expect(topic.writer(preset).qos()).toMatchObject(preset)
    if (name !== 'omgWriter') expect(topic.reader(preset).qos()).toMatchObject(preset)
  }
})

test('a limit can be lifted with Infinity', async (context) => {
  const limits = { maxSamples: Infinity, maxInstances: Infinity, maxBytes: Infinity }
  const qos = { history: 'all', ...limits } as const
  const { writer } = await link(context, Reading, { writer: qos, reader: qos })
  expect(writer.qos()).toMatchObject(qos)
  const topic = writer.topic.participant.topic('limited', Reading, HISTORY)
  expect(topic.reader({ maxSamplesPerInstance: Infinity }).qos().maxSamplesPerInstance).toBe(
    undefined,
  )
})

test.for([2 ** 31 * 1000, 2 ** 53, 9e21, 1e300])(
  '%d ms is as good as for ever',
  async (time, context) => {
    const shared = { deadline: time, livelinessLease: time, purgeDisposedAfter: time }
    const { writer, reader } = await link(context, Reading, {
      writer: { ...shared, lifespan: time, latencyBudget: time, purgeUnregisteredAfter: time },
      reader: { ...shared, timeBasedFilter: time, purgeNoWritersAfter: time },
    })
    await writer.write({ sensor: 1, seq: 0 })
    await writer.unregister({ sensor: 1 })
    await writer.waitForAcks()
    expect(reader.take().map(({ info }) => info.kind)).toEqual(['write', 'dispose'])
  },
)

describe('an entity starts from', () => {
  test("its participant's defaults", (context) => {
    const participant = join(context)
    participant.setDefaultTopicQos(TOPIC)
    participant.setDefaultPublisherQos(GROUP)
    participant.setDefaultSubscriberQos({ partition: 's' })
    expect(participant.defaultTopicQos()).toEqual(TOPIC)
    expect(participant.defaultPublisherQos()).toEqual(GROUP)
    expect(participant.topic('readings', Reading, { history: 2 }).qos()).toEqual({
      ...TOPIC,
      history: 2,
    })
    expect(participant.publisher().qos()).toEqual(GROUP)
    expect(participant.subscriber().qos()).toEqual(participant.defaultSubscriberQos())
    expect(participant.subscriber().qos().partition).toEqual(['s'])
  })

  test("its topic's QoS if the topic makes it, and else its group's default", (context) => {
    const participant = join(context)
    const topic = participant.topic('readings', Reading, TOPIC)
    expect(topic.writer().qos()).toMatchObject(OFFERED)
    expect(topic.reader({ history: 2 }).qos()).toMatchObject({ ...SHARED, history: 2 })

    const [publisher, subscriber] = [participant.publisher(), participant.subscriber()]
    publisher.setDefaultWriterQos({ history: 3, ownershipStrength: 5 })
    subscriber.setDefaultReaderQos({ history: 4, timeBasedFilter: 5 })
    expect(publisher.writer(topic).qos()).toEqual(publisher.defaultWriterQos())
    expect(subscriber.reader(topic).qos()).toEqual(subscriber.defaultReaderQos())
    expect([publisher.defaultWriterQos().history, subscriber.defaultReaderQos().history]).toEqual([
      3, 4,
    ])
    const copied = { history: 7, deadline: HOUR, partition: [] }
    expect(publisher.copyFromTopicQos(topic)).toMatchObject({ ...copied, ownershipStrength: 5 })
    expect(subscriber.copyFromTopicQos(topic)).toMatchObject({ ...copied, timeBasedFilter: 5 })
  })
})

describe('a change', () => {
  test('reaches peers, and matches anew', async (context) => {
    const { writer, reader } = await link(context, Reading)
    reader.setQos({ deadline: HOUR })
    await eventually(() =>
      expect(writer.status('incompatibleQos').policies).toEqual({ deadline: 1 }),
    )
    expect([writer.matchedCount, reader.matchedCount]).toEqual([0, 0])
    writer.setQos({ deadline: HOUR })
    await Promise.all([writer.waitForMatched(), reader.waitForMatched()])
    writer.topic.setQos({ topicData: 'new' })
    await eventually(() => expect(reader.matchedEndpoints()[0]?.topicData).toEqual(utf8('new')))
  })

  test('is refused for just the policies that are fixed, and then changes nothing', (context) => {
    const participant = join(context)
    const topic = participant.topic('readings', Reading)
    const changeable = (make: () => { qos(): object; setQos(qos: object): void }, all: object) =>
      Object.entries(all).flatMap(([name, value]) => {
        const entity = make()
        const before = entity.qos()
        try {
          entity.setQos({ partition: 'changed', [name]: value })
          return [name]
        } catch (error) {
          expect(error, name).toEqual(ddsError('IMMUTABLE_POLICY', 'cannot change'))
          expect(entity.qos()).toEqual(before)
          return []
        }
      })
    const shared = ['latencyBudget', 'partition', 'deadline']
    expect(changeable(() => topic.writer({ history: 1 }), WRITER)).toEqual([
      ...shared,
      'lifespan',
      'transportPriority',
      'userData',
      'properties',
      'maxBatchSize',
      'maxBandwidth',
      'ownershipStrength',
      'autoDispose',
      'purgeUnregisteredAfter',
      'purgeDisposedAfter',
      'purgeFrom',
    ])
    expect(changeable(() => topic.reader({ history: 1 }), READER)).toEqual([
      ...shared,
      'userData',
      'properties',
      'timeBasedFilter',
      'purgeNoWritersAfter',
      'purgeDisposedAfter',
    ])
    expect(changeable(() => participant.publisher(), GROUP)).toEqual([
      'partition',
      'groupData',
      'autoEnable',
    ])
    expect(() => participant.setQos({ name: 'new' })).toThrow(ddsError('IMMUTABLE_POLICY', 'name'))
    expect(participant.name).toBe('')
  })

  test('that is inconsistent changes nothing', (context) => {
    const reader = join(context).topic('readings', Reading).reader({ deadline: 100 })
    const [qos, defaults] = [reader.qos(), reader.subscriber.defaultReaderQos()]
    const refusal = ddsError('INCONSISTENT_POLICY', /200.*100/)
    expect(() => reader.setQos({ userData: 'x', timeBasedFilter: 200 })).toThrow(refusal)
    expect(() =>
      reader.subscriber.setDefaultReaderQos({ deadline: 100, timeBasedFilter: 200 }),
    ).toThrow(refusal)
    expect([reader.qos(), reader.subscriber.defaultReaderQos()]).toEqual([qos, defaults])
  })
})

describe('a bad value', () => {
  test('of any option is refused with its name', (context) => {
    const participant = join(context)
    const topic = participant.topic('readings', Reading)
    for (const [make, all] of [
      [(qos: object) => participant.topic('readings', Reading, qos), TOPIC],
      [(qos: object) => participant.publisher(qos), GROUP],
      [(qos: object) => topic.writer(qos), WRITER],
      [(qos: object) => topic.reader(qos), READER],
    ] as const) {
      for (const name of Object.keys(all)) {
        for (const value of [null, NaN, 1n, Symbol(), () => {}]) {
          expect(() => make({ [name]: value }), name).toThrow(ddsError('BAD_PARAMETER', name))
        }
      }
    }
  })

  test('is refused with its cause', (context) => {
    const topic = join(context).topic('readings', Reading)
    for (const [qos, code, words] of [
      [{ deadline: 0 }, 'INCONSISTENT_POLICY', 'at least 1 ms'],
      [{ partition: range(61).map(String) }, 'INCONSISTENT_POLICY', '60 partitions'],
      [{ durabilityService: { history: 5, maxSamples: 4 } }, 'INCONSISTENT_POLICY', 'service'],
      [{ durabilityService: { histroy: 5 } }, 'BAD_PARAMETER', "did you mean 'history'"],
      [{ ownershipStrength: 2 ** 31 }, 'BAD_PARAMETER', '2147483647'],
      [{ userData: new Uint8Array(60_001) }, 'BAD_PARAMETER', '60000'],
      [{ properties: { a: 'x'.repeat(60_000) } }, 'BAD_PARAMETER', '60000'],
      [{ properties: { a: 1 } }, 'BAD_PARAMETER', "properties['a']"],
      [{ availability: { virtualGuid: 'xyz' } }, 'BAD_PARAMETER', '32 hex digits'],
      [{ availability: { maxDataWait: 1 } }, 'BAD_PARAMETER', 'maxDataWait'],
    ] as const) {
      expect(() => topic.writer(qos as never), words).toThrow(ddsError(code, words))
    }
  })
})
