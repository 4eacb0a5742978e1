import { t } from 'starling-dds'
import { describe, expect, test, type TestContext } from 'vitest'
import { ddsError, link, next, Reading, readings, seqs } from './fixtures.js'

/** A reader that holds seq 0 to 3, of the sensors 1, 2, 1 and 2. */
async function twoSensors(context: TestContext) {
  const { writer, reader } = await link(context, Reading, { writer: { autoDispose: false } })
  await writer.writeMany([0, 1, 2, 3].map((seq) => ({ sensor: 1 + (seq % 2), seq })))
  await writer.waitForAcks()
  return { writer, reader }
}

describe('take and read', () => {
  test('take removes samples, oldest first, and gives none when none waits', async (context) => {
    const { reader } = await twoSensors(context)
    expect(seqs(reader.take({ max: 3 }))).toEqual([0, 1, 2])
    expect(seqs(reader.take({ max: Infinity }))).toEqual([3])
    expect(reader.take()).toEqual([])
  })

  test('read leaves samples, marked as read', async (context) => {
    const { reader } = await twoSensors(context)
    expect(seqs(reader.read({ max: 1 }))).toEqual([0])
    expect(seqs(reader.take({ sampleState: 'not-read', max: 1 }))).toEqual([1])
    expect(seqs(reader.read({ sampleState: 'read' }))).toEqual([0])
    const states = reader.take().map(({ info }) => info.sampleState)
    expect(states).toEqual(['read', 'not-read', 'not-read'])
  })

  test('waitForData waits for a sample that is unread', async (context) => {
    const { writer, reader } = await twoSensors(context)
    await reader.waitForData()
    reader.read()
    await expect(reader.waitForData({ timeout: 10 })).rejects.toEqual(ddsError('TIMEOUT'))
    await Promise.all([reader.waitForData(), writer.write({ sensor: 1, seq: 4 })])
    expect(seqs(reader.take())).toEqual([0, 1, 2, 3, 4])
  })

  test('they select by instance and by view state', async (context) => {
    const { reader } = await twoSensors(context)
    expect(reader.read({ instance: { sensor: 9 } })).toEqual([])
    expect(seqs(reader.read({ instance: { sensor: 2 } }))).toEqual([1, 3])
    expect(seqs(reader.read({ viewState: 'not-new' }))).toEqual([1, 3])
    expect(seqs(reader.take({ viewState: 'new' }))).toEqual([0, 2])
  })

  test('they select by instance state', async (context) => {
    const { writer, reader } = await twoSensors(context)
    await writer.write({ sensor: 3, seq: 4 })
    await writer.dispose({ sensor: 1 })
    await writer.unregister({ sensor: 2 })
    await writer.waitForAcks()
    expect(seqs(reader.read({ instanceState: 'alive' }))).toEqual([4])
    expect(seqs(reader.read({ instanceState: 'disposed' }))).toEqual([0, 2, undefined])
    const either = reader.take({ instanceState: ['alive', 'no-writers'] })
    expect(seqs(either)).toEqual([1, 3, 4, undefined])
  })

  test('a sample says who wrote it and when', async (context) => {
    const { writer, reader } = await link(context, Reading)
    const before = Date.now()
    await writer.writeMany(readings(2, 7))
    const [, sample] = await next(2, reader)
    const after = Date.now() + 1
    const between = (from: number) => expect.toSatisfy((at: number) => at >= from && at <= after)
    expect(sample).toEqual({
      data: { sensor: 7, seq: 1 },
      key: { sensor: 7 },
      info: {
        kind: 'write',
        sampleState: 'not-read',
        viewState: 'not-new',
        instanceState: 'alive',
        sourceTimestamp: between(before),
        receptionTimestamp: between(sample?.info.sourceTimestamp ?? NaN),
        writer: writer.guid,
        sequenceNumber: 2,
        disposedGenerationCount: 0,
        noWritersGenerationCount: 0,
        instance: reader.lookupInstance({ sensor: 7 }),
        sampleRank: 0,
        generationRank: 0,
        absoluteGenerationRank: 0,
      },
    })
  })
})

describe('instances', () => {
  test('keep-last counts per instance, and what it replaces is counted', async (context) => {
    const { writer, reader } = await link(context, Reading, { reader: { history: 2 } })
    await writer.writeMany([...readings(5, 1), ...readings(1, 2)])
    await writer.waitForAcks()
    expect(seqs(reader.take())).toEqual([3, 4, 0])
    expect(reader.stats()).toMatchObject({ received: 6, overwritten: 3, lost: 0 })
  })

  test('a dispose has the whole key and no data', async (context) => {
    const Place = t.struct('test::Place', { site: t.key(t.string()), floor: t.key(t.int64) })
    const Device = t.struct('test::Device', { seq: t.uint32, place: t.key(Place) })
    const { writer, reader } = await link(context, Device)
    const place = { site: 'Åbo 工場', floor: -1n }
    await writer.write({ seq: 0, place })
    await writer.dispose({ place })
    const [, disposal] = await next(2, reader)
    expect(disposal).not.toHaveProperty('data')
    expect(disposal?.key).toEqual({ place })
    expect(disposal?.info).toMatchObject({ kind: 'dispose', instanceState: 'disposed' })
  })

  test('an instance that comes back is new, and of a later generation', async (context) => {
    const { writer, reader } = await link(context, Reading, { writer: { autoDispose: false } })
    await writer.write({ sensor: 1, seq: 0 })
    await next(1, reader)
    await writer.dispose({ sensor: 1 })
    await writer.write({ sensor: 1, seq: 1 })
    await writer.unregister({ sensor: 1 })
    await writer.write({ sensor: 1, seq: 2 })
    await writer.waitForAcks()
    expect(reader.take().map(({ info }) => info)).toMatchObject([
      { kind: 'dispose', viewState: 'new', instanceState: 'alive' },
      { kind: 'write', disposedGenerationCount: 1, noWritersGenerationCount: 0 },
      { kind: 'unregister' },
      { kind: 'write', disposedGenerationCount: 1, noWritersGenerationCount: 1 },
    ])
  })

  describe.for([
    { autoDispose: undefined, kind: 'dispose', instanceState: 'disposed' },
    { autoDispose: false, kind: 'unregister', instanceState: 'no-writers' },
  ])('with autoDispose $autoDispose', ({ autoDispose, ...info }) => {
    test.for(['unregister', 'close'])(
      `%s leaves it ${info.instanceState}`,
      async (how, context) => {
        const { writer, reader } = await link(context, Reading, { writer: { autoDispose } })
        await writer.write({ sensor: 4, seq: 0 })
        await (how === 'close' ? writer.close() : writer.unregister({ sensor: 4 }))
        expect(await next(2, reader)).toMatchObject([
          { data: { seq: 0 } },
          { key: { sensor: 4 }, info },
        ])
      },
    )
  })

  test('an instance lives until its last writer gives it up', async (context) => {
    const { writer, reader } = await link(context, Reading, { writer: { autoDispose: false } })
    const second = writer.topic.writer({ autoDispose: false })
    await second.waitForMatched()
    for (const each of [writer, second]) await each.write({ sensor: 1, seq: 0 })
    await second.waitForAcks()
    await writer.unregister({ sensor: 1 })
    await writer.waitForAcks()
    expect(reader.take().map(({ info }) => [info.writer, info.instanceState])).toEqual([
      [writer.guid, 'alive'],
      [second.guid, 'alive'],
    ])
    await second.unregister({ sensor: 1 })
    expect(await next(1, reader)).toMatchObject([{ info: { instanceState: 'no-writers' } }])
  })

  test('only an instance that was written can be unregistered', async (context) => {
    const { writer } = await link(context, Reading)
    await expect(writer.unregister({ sensor: 1 })).rejects.toEqual(ddsError('PRECONDITION_NOT_MET'))
  })

  test('unregistering makes room for another instance', async (context) => {
    const { writer, reader } = await link(context, Reading, { writer: { maxInstances: 1 } })
    await writer.write({ sensor: 1, seq: 0 })
    const refused = writer.write({ sensor: 2, seq: 1 })
    await expect(refused).rejects.toEqual(ddsError('OUT_OF_RESOURCES', 'unregister'))
    await writer.unregister({ sensor: 1 })
    await writer.write({ sensor: 2, seq: 2 })
    expect(seqs(await next(3, reader))).toEqual([0, undefined, 2])
  })
})

test('a sample can name the sample that it answers', async (context) => {
  const { writer, reader } = await link(context, Reading)
  expect(writer.lastIdentity()).toBeUndefined()
  await writer.write({ sensor: 1, seq: 0 })
  const { info } = (await next(1, reader))[0]!
  const identity = { writer: writer.guid, sequenceNumber: 1 }
  expect(writer.lastIdentity()).toEqual(identity)

  await writer.write({ sensor: 1, seq: 1 }, { relatedIdentity: info })
  await writer.write({ sensor: 1, seq: 2 })
  await writer.dispose({ sensor: 1 }, { relatedIdentity: identity })
  await writer.waitForAcks()
  expect(reader.take().map((it) => [it.data?.seq, it.info.relatedIdentity])).toEqual([
    [1, identity],
    [2, undefined],
    [undefined, identity],
  ])
  const relatedIdentity = { writer: 'me', sequenceNumber: 1 }
  await expect(writer.write({ sensor: 1, seq: 3 }, { relatedIdentity })).rejects.toEqual(
    ddsError('BAD_PARAMETER', 'relatedIdentity.writer'),
  )
})
