// That each setting acts. The exact timing of each policy is tested on the simulator, in crates/rtps.
import { describe, expect, test, type TestContext } from 'vitest'
import { ddsError, deliver, eventually, HOUR, link, next, Reading, readings } from './fixtures.js'
import { seqs, topics } from './fixtures.js'
import type { ReaderAvailabilityQos } from 'starling-dds'

const reading = (seq: number, sensor = 1) => ({ sensor, seq })

test('lifespan drops a sample that waits', async (context) => {
  const { writer, reader } = await link(context, Reading, { writer: { lifespan: HOUR } })
  await writer.write(reading(0), { timestamp: Date.now() - HOUR + 50 })
  await deliver(writer, reading(1))
  await eventually(() => expect(seqs(reader.read())).toEqual([1]))
})

test('a time-based filter thins out each instance', async (context) => {
  const { writer, reader } = await link(context, Reading, { reader: { timeBasedFilter: HOUR } })
  await deliver(writer, reading(0), reading(1), reading(2, 2))
  expect(seqs(reader.take())).toEqual([0, 2])
  reader.setQos({ timeBasedFilter: 0 })
  await deliver(writer, reading(3))
  expect(seqs(reader.take())).toEqual([3])
})

test('by source order, a sample that is older than its instance is dropped', async (context) => {
  const qos = { destinationOrder: 'by-source' } as const
  const { writer, reader } = await link(context, Reading, { writer: qos, reader: qos })
  for (const seq of [2, 1, 3]) await writer.write(reading(seq), { timestamp: seq * 1000 })
  await writer.waitForAcks()
  expect(seqs(reader.take())).toEqual([2, 3])
})

test('the strongest writer owns an instance, until it weakens or goes', async (context) => {
  const { here, there } = topics(context, Reading)
  const ownership = 'exclusive'
  const reader = there.reader({ ownership })
  const weak = here.writer({ ownership, ownershipStrength: 1, autoDispose: false })
  const strong = here.writer({ ownership, ownershipStrength: 2 })
  await Promise.all([weak.waitForMatched(), strong.waitForMatched()])
  await deliver(strong, reading(0))
  await deliver(weak, reading(1))
  weak.setQos({ ownershipStrength: 3 })
  await here.participant.waitForDiscoveryAcks()
  await deliver(weak, reading(2))
  await deliver(strong, reading(3))
  await weak.close()
  await eventually(() => expect(reader.matchedCount).toBe(1))
  await deliver(strong, reading(4))
  expect(seqs(reader.take())).toEqual([0, 2, 4])
})

test.for([
  ['purgeDisposedAfter', true],
  ['purgeNoWritersAfter', false],
] as const)("a reader's %s forgets an instance", async ([policy, autoDispose], context) => {
  const qos = { writer: { autoDispose }, reader: { [policy]: 1 } }
  const { writer, reader } = await link(context, Reading, qos)
  await deliver(writer, reading(0, 1), reading(1, 2))
  await writer.unregister({ sensor: 1 })
  await eventually(() => expect(reader.lookupInstance({ sensor: 1 })).toBeUndefined())
  expect(seqs(reader.take())).toEqual([1])
})

test("a writer's purge delays count from the call or from the timestamp", async (context) => {
  const { here } = topics(context, Reading)
  const delays = { purgeDisposedAfter: HOUR, purgeUnregisteredAfter: HOUR, autoDispose: false }
  const writers = [here.writer(delays), here.writer({ ...delays, purgeFrom: 'source' })]
  for (const writer of writers) {
    await deliver(writer, reading(0, 1), reading(0, 2))
    await writer.dispose({ sensor: 1 }, { timestamp: Date.now() - HOUR })
    await writer.unregister({ sensor: 2 }, { timestamp: Date.now() - HOUR })
  }
  const known = () =>
    writers.map((writer) => [1, 2].filter((sensor) => writer.lookupInstance({ sensor })))
  await eventually(() => expect(known()).toEqual([[1, 2], []]))
})

describe('collaborating writers', () => {
  const virtualGuid = 'c0'.repeat(16)

  async function collaborate(context: TestContext, availability: ReaderAvailabilityQos) {
    const { here, there } = topics(context, Reading)
    const reader = there.reader({ availability })
    const add = async (role: string) => {
      const writer = here.writer({ availability: { virtualGuid, role } })
      await writer.waitForMatched()
      return async (...numbers: number[]) => {
        for (const seq of numbers) await writer.write(reading(seq), { virtualSequence: seq })
        await writer.waitForAcks()
      }
    }
    return { reader, add }
  }

  test('give a reader each sample once, in order', async (context) => {
    const { reader, add } = await collaborate(context, { maxDataWait: HOUR })
    const [a, b] = [await add('a'), await add('b')]
    await a(1, 3, 4)
    expect(seqs(reader.read())).toEqual([1])
    await b(1, 2, 3, 5)
    expect(
      reader.take().map(({ data, info }) => [data?.seq, info.writer, info.sequenceNumber]),
    ).toEqual(readings(5).map(({ seq }) => [seq + 1, virtualGuid, seq + 1]))
  })

  test('are waited for only as long as maxDataWait', async (context) => {
    const { reader, add } = await collaborate(context, { maxDataWait: 10 })
    const [a] = [await add('a'), await add('b')]
    await a(1, 3)
    expect(seqs(await next(2, reader))).toEqual([1, 3])
    expect(reader.status('sampleLost').totalCount).toBe(1)
  })

  test('of a required role are waited for', async (context) => {
    const { reader, add } = await collaborate(context, { maxDataWait: 0, requiredRoles: { b: 1 } })
    await (
      await add('a')
    )(1, 3)
    expect(seqs(reader.take())).toEqual([1])
    await add('b')
    expect(seqs(await next(1, reader))).toEqual([3])
  })

  test('of a required role are waited for only as long as maxWriterWait', async (context) => {
    const { reader, add } = await collaborate(context, {
      maxWriterWait: 10,
      requiredRoles: { b: 1 },
    })
    await (
      await add('a')
    )(1, 3)
    expect(seqs(await next(2, reader))).toEqual([1, 3])
  })

  test('number their samples upwards, and other writers not at all', async (context) => {
    const { here } = topics(context, Reading)
    const writer = here.writer({ availability: { virtualGuid } })
    await writer.write(reading(0), { virtualSequence: 5 })
    await expect(writer.write(reading(0), { virtualSequence: 5 })).rejects.toEqual(
      ddsError('BAD_PARAMETER', '5'),
    )
    await expect(here.writer().write(reading(0), { virtualSequence: 1 })).rejects.toEqual(
      ddsError('PRECONDITION_NOT_MET', 'virtual GUID'),
    )
  })
})
