import { GuardCondition, WaitSet, type Condition } from 'starling-dds'
import { describe, expect, test, vi } from 'vitest'
import { ddsError, deliver, HOUR, join, link, range, Reading, readings, seqs } from './fixtures.js'
import { turns, warnings } from './fixtures.js'

/** Conditions have no public state to tell them apart by. */
const only = (...conditions: Condition[]) =>
  conditions.map((condition) => expect.toSatisfy((it) => it === condition))

function raised(): GuardCondition {
  const guard = new GuardCondition()
  guard.set(true)
  return guard
}

async function isPending(promise: Promise<unknown>): Promise<boolean> {
  return Promise.race([promise.then(() => false), turns().then(() => true)])
}

describe('a wait ends with', () => {
  test('a guard that is set, for as long as it is', async () => {
    const guard = new GuardCondition()
    const set = new WaitSet().attach(new GuardCondition()).attach(guard).attach(guard)
    const wait = set.wait()
    expect(await isPending(wait)).toBe(true)
    guard.set(true)
    expect(await wait).toEqual(only(guard))
    expect(await set.wait({ timeout: 0 })).toEqual(only(guard))
    guard.set(false)
    await expect(set.wait({ timeout: 1 })).rejects.toEqual(ddsError('TIMEOUT', 'no condition'))
  })

  test('a status condition, for the statuses that are enabled', async (context) => {
    const { writer, reader } = await link(context, Reading)
    const condition = reader.statusCondition
    expect(condition.entity.statusCondition).toBe(condition)
    expect([condition.enabledStatuses.length, condition.triggered]).toEqual([8, true])
    condition.setEnabledStatuses(['dataAvailable'])
    expect([condition.enabledStatuses, condition.triggered]).toEqual([['dataAvailable'], false])
    const set = new WaitSet().attach(condition)
    expect((await Promise.all([set.wait(), writer.write({ sensor: 1, seq: 0 })]))[0]).toEqual(
      only(condition),
    )
    reader.take()
    const wait = set.wait()
    expect(await isPending(wait)).toBe(true)
    condition.setEnabledStatuses(['matched'])
    expect(await wait).toEqual(only(condition))
    reader.status('matched')
    expect(condition.triggered).toBe(false)
  })

  test("a subscriber's status condition, when a reader has data", async (context) => {
    const { writer, reader } = await link(context, Reading)
    const condition = reader.subscriber.statusCondition
    const wait = new WaitSet().attach(condition).wait()
    await writer.write({ sensor: 1, seq: 0 })
    expect(await wait).toEqual(only(condition))
  })

  test('a read condition, whether an arrival or a read triggers it', async (context) => {
    const { writer, reader } = await link(context, Reading)
    const fresh = reader.readCondition({ sampleState: 'not-read' })
    const seen = reader.readCondition({ sampleState: 'read' })
    const waits = [fresh, seen].map((condition) => new WaitSet().attach(condition).wait())
    await deliver(writer, ...readings(2))
    expect(await waits[0]).toEqual(only(fresh))
    expect(await isPending(waits[1]!)).toBe(true)
    reader.read({ max: 1 })
    expect(await waits[1]).toEqual(only(seen))
    expect(seqs(reader.take({ condition: fresh }))).toEqual([1])
    expect([fresh.triggered, seen.triggered]).toEqual([false, true])
  })

  test('a query condition, whether an arrival or new parameters trigger it', async (context) => {
    const { writer, reader } = await link(context, Reading)
    const query = reader.queryCondition('seq = %0', [1])
    const set = new WaitSet().attach(query)
    expect((await Promise.all([set.wait(), deliver(writer, ...readings(2))]))[0]).toEqual(
      only(query),
    )
    reader.take({ condition: query })
    const wait = set.wait()
    expect(await isPending(wait)).toBe(true)
    query.setParameters([0])
    expect(await wait).toEqual(only(query))
  })

  test('a condition that is attached meanwhile, and not one that is detached', async () => {
    const [early, late] = [new GuardCondition(), raised()]
    const set = new WaitSet().attach(early)
    const wait = set.wait()
    set.detach(early)
    early.set(true)
    expect(await isPending(wait)).toBe(true)
    set.attach(late)
    expect(await wait).toEqual(only(late))
    expect(set.conditions).toEqual(only(late))
  })

  test('an abort, after which another may wait', async () => {
    const [set, controller] = [new WaitSet(), new AbortController()]
    const wait = set.wait({ signal: controller.signal })
    await expect(set.wait()).rejects.toEqual(ddsError('PRECONDITION_NOT_MET', 'waiter'))
    controller.abort('enough')
    await expect(wait).rejects.toBe('enough')
    expect(await set.attach(raised()).wait()).toHaveLength(1)
  })
})

test('the conditions of a closed entity leave, and can still be detached', async (context) => {
  const { writer, reader } = await link(context, Reading)
  await deliver(writer, { sensor: 1, seq: 0 })
  const condition = reader.readCondition()
  const set = new WaitSet().attach(condition).attach(reader.statusCondition)
  await reader.close()
  expect([condition.triggered, set.conditions]).toEqual([false, []])
  set.detach(condition)
})

test('starting a wait looks at each condition a fixed number of times', async (context) => {
  let looks = 0
  const topic = join(context).topic('readings', Reading)
  const set = new WaitSet()
  const reader = topic.reader()
  for (const _ of range(200)) {
    const condition = reader.readCondition()
    set.attach(Object.defineProperty(condition, 'reader', { get: () => (looks++, reader) }))
  }
  await expect(set.wait({ timeout: 0 })).rejects.toEqual(ddsError('TIMEOUT'))
  expect(looks).toSatisfy((count) => count >= 200 && count <= 2000)
})

test('starting a wait does not retry all those that came before', async (context) => {
  const reader = join(context).topic('readings', Reading).reader()
  const condition = reader.readCondition()
  let looks = 0
  Object.defineProperty(condition, 'reader', { get: () => (looks++, reader) })
  const signal = AbortSignal.timeout(0)
  const waits = range(200).map(() => new WaitSet().attach(condition).wait({ signal }))
  expect(looks).toSatisfy((count) => count >= 200 && count <= 2000)
  await Promise.allSettled(waits)
})

describe('with an event count, it wakes', () => {
  test.for(['read', 'status'])('after as many samples of a %s condition', async (kind, context) => {
    const { writer, reader } = await link(context, Reading)
    const status = reader.statusCondition.setEnabledStatuses(['dataAvailable'])
    const set = new WaitSet({ eventCount: 4 }).attach(raised())
    const wait = set.attach(kind === 'read' ? reader.readCondition() : status).wait()
    await deliver(writer, ...readings(2))
    expect(await isPending(wait)).toBe(true)
    await writer.write({ sensor: 1, seq: 2 })
    expect(await wait).toHaveLength(2)
  })

  test('after the delay, which counts from the first event', async (context) => {
    vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] })
    context.onTestFinished(() => void vi.useRealTimers())
    const guard = new GuardCondition()
    const wait = new WaitSet({ eventCount: 2, maxDelay: 100 }).attach(guard).wait({ timeout: HOUR })
    vi.advanceTimersByTime(500)
    guard.set(true)
    vi.advanceTimersByTime(99)
    expect(await isPending(wait)).toBe(true)
    vi.advanceTimersByTime(1)
    expect(await wait).toEqual(only(guard))
    expect(vi.getTimerCount()).toBe(0)
  })

  test('at the timeout, with what it has', async () => {
    expect(await new WaitSet({ eventCount: 2 }).attach(raised()).wait({ timeout: 1 })).toHaveLength(
      1,
    )
  })
})

test('dispatch calls the handlers of triggered conditions, one after the other', async (context) => {
  const warned = warnings(context)
  const [calls, failure] = [[] as string[], new Error('a faulty handler')]
  const set = new WaitSet()
  const dropped = raised().setHandler(() => calls.push('dropped'))
  set.attach(raised().setHandler(() => turns().then(() => calls.push('slow'))))
  set.attach(new GuardCondition().setHandler(() => calls.push('idle')))
  set.attach(raised().setHandler(() => Promise.reject(failure))).attach(raised())
  set.attach(raised().setHandler(() => calls.push('last') && set.detach(dropped))).attach(dropped)
  await set.dispatch()
  expect([calls, warned]).toEqual([['slow', 'last'], [failure]])
})

test('misuse is refused', async (context) => {
  const { writer, reader } = await link(context, Reading)
  const bad = (words: string) => ddsError('BAD_PARAMETER', words)
  expect(() => new WaitSet({ eventCount: 0 })).toThrow(bad('eventCount'))
  expect(() => new WaitSet({ maxDelay: -1 })).toThrow(bad('maxDelay'))
  expect(() => new WaitSet().attach(reader as never)).toThrow(bad('a condition'))
  expect(() => new WaitSet().detach(raised())).toThrow(ddsError('PRECONDITION_NOT_MET', 'attached'))
  expect(() => raised().set(1 as never)).toThrow(bad('trigger'))
  expect(() => raised().setHandler(1 as never)).toThrow(bad('function'))
  expect(() => reader.readCondition({ viewState: 'old' as never })).toThrow(bad('viewState'))
  // They could never be triggered.
  expect(() => writer.statusCondition.setEnabledStatuses(['sampleLost' as never])).toThrow(
    bad('sampleLost'),
  )
  expect(() =>
    writer.publisher.statusCondition.setEnabledStatuses(['livelinessLost' as never]),
  ).toThrow(bad('livelinessLost'))
  const condition = reader.readCondition()
  expect(() => reader.take({ condition, viewState: 'new' })).toThrow(bad('either'))
  expect(() => reader.topic.reader().take({ condition })).toThrow(ddsError('PRECONDITION_NOT_MET'))
})
