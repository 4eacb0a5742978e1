import { hostname } from 'node:os'
import { basename } from 'node:path'
import { inspect } from 'node:util'
import { expect, test } from 'vitest'
import { ddsError, deliver, eventually, HOUR, join, link, next, Reading } from './fixtures.js'
import { seqs, topics, utf8 } from './fixtures.js'

test('a participant knows its time, and which entities are its own', async (context) => {
  const before = Date.now()
  const [participant, other] = [join(context), join(context)]
  expect(participant.currentTime()).toSatisfy((time) => time >= before && time < Date.now() + 1)
  const topic = participant.topic('readings', Reading)
  const own = [topic, topic.writer(), topic.reader(), participant.publisher()]
  for (const { handle } of own) {
    expect([participant.contains(handle), other.contains(handle)]).toEqual([true, false])
  }
  expect(new Set([participant, other, ...own].map(({ handle }) => handle)).size).toBe(6)
  await participant.closeContained()
  expect(own.filter((it) => !it.closed || participant.contains(it.handle))).toEqual([])
  expect(participant.topic('readings', Reading).writer().enabled).toBe(true)
})

test('lookupTopic gives the oldest open topic of a name', async (context) => {
  const participant = join(context)
  participant.serializedTopic('readings', Reading)
  expect(participant.lookupTopic('readings')).toBeUndefined()
  const [older, younger] = [1, 2].map(() => participant.topic('readings', Reading))
  expect(participant.lookupTopic('readings')).toBe(older)
  await older!.close()
  expect(participant.lookupTopic('readings')).toBe(younger)
})

test('an entity is logged in one line', async (context) => {
  const reader = join(context).topic('readings', Reading).reader()
  expect(inspect(reader)).toBe(`[Reader 'readings' ${reader.guid}]`)
  await reader.close()
  expect(inspect(reader)).toBe(`[Reader 'readings' ${reader.guid} (closed)]`)
})

test('peers see its data, its changes and its end', async (context) => {
  const watcher = join(context)
  const labels = { name: 'boiler', userData: utf8('ü'), properties: { ['__proto__']: 'x' } }
  const peer = join(context, { ...labels, leaseDuration: HOUR })
  const data = {
    ...labels,
    guid: peer.guid,
    leaseDuration: HOUR,
    vendorId: expect.any(Number),
    host: hostname(),
    processId: process.pid,
    processName: basename(process.execPath),
    addresses: expect.any(Array),
  }
  await eventually(() => expect(watcher.discoveredParticipants()).toEqual([data]))
  peer.setQos({ userData: 'new' })
  await eventually(() => expect(watcher.discoveredParticipants()[0]?.userData).toEqual(utf8('new')))
  await peer.close()
  await eventually(() => expect(watcher.discoveredParticipants()).toEqual([]))
})

test('once discovery data is acknowledged, peers list its endpoints', async (context) => {
  const [watcher, peer] = [join(context), join(context)]
  await eventually(() => expect(peer.discoveredParticipants()).toHaveLength(1))
  const topic = peer.topic('readings', Reading, { topicData: 't', deadline: 500 })
  const group = { accessScope: 'topic', coherentAccess: true, orderedAccess: false } as const
  const writer = peer.publisher({ ...group, groupData: 'g', partition: 'p' }).writer(topic)
  const reader = topic.filtered('seq > %0', [5]).reader({ name: 'display' })
  await peer.waitForDiscoveryAcks()

  const common = { participant: peer.guid, topicName: 'readings', typeName: 'test::Reading' }
  expect(watcher.discoveredPublications()).toEqual([
    {
      ...common,
      ...group,
      guid: writer.guid,
      keyed: true,
      groupData: utf8('g'),
      topicData: utf8('t'),
      contentFilter: null,
      qos: expect.objectContaining({ partition: ['p'], deadline: Infinity }),
    },
  ])
  expect(watcher.discoveredSubscriptions()).toMatchObject([
    {
      ...common,
      guid: reader.guid,
      contentFilter: { expression: 'seq > %0', parameters: ['5'] },
      qos: { name: 'display', deadline: 500 },
    },
  ])
  expect(watcher.discoveredTopics()).toMatchObject([
    { name: 'readings', typeName: 'test::Reading', keyed: true, qos: { topicData: utf8('t') } },
  ])
  expect([peer.discoveredPublications(), peer.discoveredTopics()]).toEqual([[], []])
})

test('an endpoint lists its matches, local ones too', async (context) => {
  const { writer, reader } = await link(context, Reading, { writer: { userData: 'w' } })
  const local = writer.topic.reader()
  await writer.waitForMatched({ count: 2 })
  const guids = writer.matchedEndpoints().map(({ guid }) => guid)
  expect(guids.toSorted()).toEqual([reader.guid, local.guid].toSorted())
  expect(reader.matchedEndpoints()).toEqual(reader.topic.participant.discoveredPublications())
  expect(reader.matchedEndpoints()[0]?.qos.userData).toEqual(utf8('w'))
})

test('built-in topics tell of what is there, what comes, changes and goes', async (context) => {
  const [watcher, peer] = [join(context), join(context, { name: 'boiler' })]
  const writer = peer.topic('readings', Reading).writer()
  await eventually(() => expect(watcher.discoveredPublications()).toHaveLength(1))
  const participants = watcher.builtinTopic('participants').reader()
  const known = watcher.builtinTopic('topics').reader()
  const publications = watcher.builtinTopic('publications').reader()
  const subscriptions = watcher.builtinTopic('subscriptions').reader()
  expect([participants, known, publications, subscriptions].map((it) => it.topic.name)).toEqual(
    ['Participant', 'Topic', 'Publication', 'Subscription'].map((name) => `DCPS${name}`),
  )
  expect(participants.take()).toMatchObject([
    { key: { guid: peer.guid }, data: watcher.discoveredParticipants()[0] },
  ])
  expect(known.take({ instance: { name: 'readings' } })).toMatchObject([
    { key: { name: 'readings' }, data: watcher.discoveredTopics()[0] },
  ])
  expect(publications.take({ instance: { guid: writer.guid } })).toMatchObject([
    { data: watcher.discoveredPublications()[0] },
  ])

  const reader = writer.topic.reader()
  expect(await next(1, subscriptions)).toMatchObject([{ data: { guid: reader.guid } }])
  writer.setQos({ ownershipStrength: 7 })
  expect(await next(1, publications)).toMatchObject([{ data: { qos: { ownershipStrength: 7 } } }])
  await peer.close()
  const gone = (key: object) => [{ key, info: { kind: 'dispose' } }]
  expect(await next(1, participants)).toMatchObject(gone({ guid: peer.guid }))
  expect(await next(1, publications)).toMatchObject(gone({ guid: writer.guid }))
  expect(await next(1, subscriptions)).toMatchObject(gone({ guid: reader.guid }))
  await eventually(() => expect(known.read().slice(-1)).toMatchObject(gone({ name: 'readings' })))
})

test('a built-in topic takes a filter function, but no writer or expression', async (context) => {
  const watcher = join(context)
  const topic = watcher.builtinTopic('participants')
  const reader = topic.reader({ filter: ({ name }) => name === 'b' })
  for (const name of ['a', 'b']) join(context, { name })
  await eventually(() => expect(watcher.discoveredParticipants()).toHaveLength(2))
  expect(reader.take().map(({ data }) => data?.name)).toEqual(['b'])
  expect(() => topic.writer()).toThrow(ddsError('BAD_PARAMETER', 'built-in'))
  expect(() => topic.filtered("name = 'b'")).toThrow(ddsError('UNSUPPORTED'))
  expect(() => watcher.builtinTopic('topic' as never)).toThrow(ddsError('BAD_PARAMETER', 'topics'))
})

test.for(['participant', 'topic', 'publication'] as const)(
  'an ignored %s is not shown or heard, and its writer is not held up',
  async (what, context) => {
    const { writer, reader } = await link(context, Reading)
    const { participant, name } = reader.topic
    if (what === 'participant') participant.ignoreParticipant(writer.topic.participant.guid)
    if (what === 'topic') participant.ignoreTopic(name)
    if (what === 'publication') participant.ignorePublication(writer.guid)
    await deliver(writer, { sensor: 1, seq: 0 })
    expect([reader.matchedCount, reader.take()]).toEqual([0, []])
    expect(participant.discoveredPublications()).toEqual([])
    expect(participant.discoveredParticipants()).toHaveLength(what === 'participant' ? 0 : 1)
  },
)

test('an ignored subscription gets nothing, and others do', async (context) => {
  const { writer, reader } = await link(context, Reading)
  const other = join(context).topic(writer.topic.name, Reading).reader()
  await writer.waitForMatched({ count: 2 })
  writer.topic.participant.ignoreSubscription(reader.guid)
  await deliver(writer, { sensor: 1, seq: 0 })
  expect([writer.matchedCount, seqs(reader.take()), seqs(other.take())]).toEqual([1, [], [0]])
})

test('a participant that ignores itself hears only others', async (context) => {
  const { here, there } = topics(context, Reading)
  here.participant.ignoreParticipant(here.participant.guid)
  const [reader, own, other] = [here.reader(), here.writer(), there.writer()]
  await other.waitForMatched()
  await deliver(own, { sensor: 1, seq: 0 })
  await deliver(other, { sensor: 1, seq: 1 })
  expect(seqs(reader.take())).toEqual([1])
})

test('only a GUID of the right kind can be ignored', (context) => {
  const participant = join(context)
  expect(() => participant.ignoreParticipant('boiler')).toThrow(ddsError('BAD_PARAMETER', 'GUID'))
  expect(() => participant.ignorePublication(participant.guid)).toThrow(
    ddsError('BAD_PARAMETER', 'not the GUID of a writer'),
  )
})
