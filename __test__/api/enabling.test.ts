import { expect, test } from 'vitest'
import { ddsError, deliver, eventually, join, link, next, Reading, readings } from './fixtures.js'
import { seqs } from './fixtures.js'

/** Calls each operation, and expects it to throw or reject so. */
async function expectAll(error: unknown, operations: readonly (() => unknown)[]): Promise<void> {
  for (const operation of operations) {
    await expect(Promise.resolve().then(operation), String(operation)).rejects.toEqual(error)
  }
}

test('a disabled participant is silent, and enabling it enables all its own', async (context) => {
  const [quiet, peer] = [join(context, { enabled: false }), join(context)]
  const topic = quiet.topic('readings', Reading)
  const writer = quiet.publisher().writer(topic)
  const entities = [quiet, topic, writer.publisher, writer, topic.reader()]
  expect(entities.filter(({ enabled }) => enabled)).toEqual([])
  const witness = join(context)
  await eventually(() => expect(peer.discoveredParticipants()).not.toEqual([]))
  expect(peer.discoveredParticipants()).toMatchObject([{ guid: witness.guid }])

  const reader = peer.topic('readings', Reading).reader()
  quiet.setQos({ name: 'boiler' })
  quiet.enable()
  quiet.enable()
  expect(entities.filter(({ enabled }) => !enabled)).toEqual([])
  await writer.waitForMatched({ count: 2 })
  await deliver(writer, { sensor: 1, seq: 0 })
  expect(seqs(reader.take())).toEqual([0])
  expect(quiet.name).toBe('boiler')
  expect(peer.discoveredParticipants().map(({ name }) => name)).toContain('boiler')
})

test('without autoEnable each entity is enabled by hand, after its owners', (context) => {
  const participant = join(context, { autoEnable: false })
  const topic = participant.topic('readings', Reading)
  const publisher = participant.publisher({ autoEnable: false })
  const writer = publisher.writer(topic)
  expect(() => writer.enable()).toThrow(ddsError('PRECONDITION_NOT_MET', 'publisher'))
  publisher.enable()
  expect(() => writer.enable()).toThrow(ddsError('PRECONDITION_NOT_MET', 'topic'))
  topic.enable()
  expect([writer.enabled, topic.reader().enabled]).toEqual([false, false])
  writer.enable()
  expect(writer.tryWrite({ sensor: 1, seq: 0 })).toBe(true)
})

test('until it is enabled, any policy of an endpoint may change', async (context) => {
  const topic = join(context).topic('readings', Reading)
  const writer = topic.participant.publisher({ autoEnable: false }).writer(topic)
  const subscriber = topic.participant.subscriber({ autoEnable: false })
  const reader = subscriber.reader(topic, { filter: ({ seq }) => seq !== 3 })
  const matched = writer.waitForMatched()
  writer.setQos({ dataRepresentation: 'xcdr2', durability: 'transient-local' })
  reader.setQos({ dataRepresentation: 'xcdr2', history: 2 })
  writer.enable()
  reader.enable()
  await matched
  await deliver(writer, ...readings(4))
  expect(seqs(reader.take())).toEqual([1, 2])
  expect(() => reader.setQos({ history: 3 })).toThrow(ddsError('IMMUTABLE_POLICY', 'history'))
})

function everything(...args: Parameters<typeof join>) {
  const participant = join(...args)
  const topic = participant.topic('readings', Reading)
  const publisher = participant.publisher({ coherentAccess: true })
  const subscriber = participant.subscriber()
  const [writer, reader] = [publisher.writer(topic), subscriber.reader(topic)]
  const value = { sensor: 1, seq: 0 }
  const work = [
    () => participant.assertLiveliness(),
    () => participant.discoveredParticipants(),
    () => participant.discoveredTopics(),
    () => participant.discoveredPublications(),
    () => participant.discoveredSubscriptions(),
    () => participant.waitForDiscoveryAcks(),
    () => participant.findTopic('other'),
    () => participant.ignoreTopic('other'),
    () => participant.ignorePublication(writer.guid),
    () => publisher.suspend(),
    () => publisher.resume(),
    () => publisher.beginCoherentChanges(),
    () => publisher.endCoherentChanges(),
    () => publisher.waitForAcks(),
    () => subscriber.beginAccess(),
    () => subscriber.endAccess(),
    () => subscriber.readers(),
    () => subscriber.notifyReaders(),
    () => writer.write(value),
    () => writer.tryWrite(value),
    () => writer.writeMany([value]),
    () => writer.register(value),
    () => writer.dispose(value),
    () => writer.unregister(value),
    () => writer.lookupInstance(value),
    () => writer.keyValue(1),
    () => writer.flush(),
    () => writer.assertLiveliness(),
    () => writer.waitForAcks(),
    () => writer.matchedEndpoints(),
    () => reader.take(),
    () => reader.read(),
    () => reader.waitForData(),
    () => reader.waitForHistoricalData(),
    () => reader.lookupInstance(value),
    () => reader.stats(),
  ]
  const setup = [
    ...[participant, topic, publisher, subscriber, writer, reader].flatMap((entity) => [
      () => entity.qos(),
      () => entity.setQos({}),
      () => entity.statusChanges(),
    ]),
    () => participant.topic('other', Reading),
    () => participant.serializedTopic('other', Reading),
    () => participant.builtinTopic('topics'),
    () => participant.publisher(),
    () => participant.setDefaultTopicQos(participant.defaultTopicQos()),
    () => topic.writer(),
    () => topic.reader(),
    () => topic.filtered('seq > 0'),
    () => publisher.copyFromTopicQos(topic),
    () => writer.status('matched'),
    () => reader.readCondition(),
    () => reader.queryCondition('seq > 0'),
  ]
  return { participant, reader, work, setup }
}

test('a disabled entity can be set up, but does no work', async (context) => {
  const { reader, work, setup } = everything(context, { enabled: false })
  for (const operation of setup) operation()
  await expectAll(ddsError('NOT_ENABLED', 'not enabled'), [...work, () => next(1, reader)])
  expect(reader.readCondition().triggered).toBe(false)
  await expect(reader.waitForMatched({ timeout: 0 })).rejects.toEqual(
    ddsError('TIMEOUT', 'not enabled'),
  )
})

test.for(['enabled', 'disabled'])(
  'a closed entity that was %s does nothing',
  async (was, context) => {
    const { participant, reader, work, setup } = everything(context, { enabled: was === 'enabled' })
    await participant.close()
    await expectAll(ddsError('ALREADY_DELETED', 'closed'), [
      ...work,
      ...setup,
      () => reader.enable(),
    ])
    expect([reader.enabled, reader.matchedCount]).toEqual([false, 0])
  },
)

test('closing an owner does not cut short the writes of a closing writer', async (context) => {
  const limits = { history: 'all', maxSamples: 1 } as const
  const options = { writer: limits, reader: limits, participants: { linger: 30_000 } }
  const { writer, reader } = await link(context, Reading, options)
  const written = readings(5).map((reading) => writer.write(reading))
  void writer.close()
  const closed = writer.topic.participant.close()
  const [samples] = await Promise.all([next(5, reader), closed, ...written])
  expect(seqs(samples)).toEqual([0, 1, 2, 3, 4])
})
