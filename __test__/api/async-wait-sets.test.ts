import { AsyncWaitSet, GuardCondition } from 'starling-dds'
import { expect, test, vi, type TestContext } from 'vitest'
import { ddsError, eventually, link, range, Reading, readings, seqs, turns } from './fixtures.js'
import { warnings } from './fixtures.js'

function started(context: TestContext): AsyncWaitSet {
  const set = new AsyncWaitSet()
  set.start()
  context.onTestFinished(() => void set.stop())
  return set
}

function raised(handler: (guard: GuardCondition) => unknown): GuardCondition {
  const guard = new GuardCondition().setHandler(handler)
  guard.set(true)
  return guard
}

test('handlers are called only while it is started, and never from within a call', async () => {
  const handler = vi.fn((guard: GuardCondition) => guard.set(false))
  const [set, guard] = [new AsyncWaitSet(), raised(handler)]
  await set.attach(guard)
  await turns()
  expect(set.start().done).toBe(true)
  expect(handler).not.toHaveBeenCalled()
  await turns()
  expect(handler).toHaveBeenCalledOnce()
  guard.set(true)
  await set.stop()
  await turns()
  expect(handler).toHaveBeenCalledOnce()
  set.start()
  await turns()
  expect(handler).toHaveBeenCalledTimes(2)
})

test('a handler is called again while it is triggered, never twice at once', async (context) => {
  const { writer, reader } = await link(context, Reading)
  const taken: unknown[] = []
  const condition = reader.readCondition().setHandler(async (own) => {
    const [sample] = own.reader.read({ max: 1 })
    await turns()
    taken.push(sample?.data?.seq)
    own.reader.take({ max: 1 })
  })
  started(context).attach(condition)
  await writer.writeMany(readings(20))
  await eventually(() => expect(taken).toEqual(range(20)))
})

test('status and query conditions are dispatched too', async (context) => {
  const { writer, reader } = await link(context, Reading)
  const [set, counts, taken] = [started(context), [] as number[], [] as unknown[]]
  set.attach(
    reader.statusCondition
      .setEnabledStatuses(['matched'])
      .setHandler(({ entity }) => counts.push(entity.status('matched').currentCount)),
  )
  set.attach(
    reader
      .queryCondition('seq > 1')
      .setHandler((condition) => taken.push(...seqs(reader.take({ condition })))),
  )
  await writer.writeMany(readings(4))
  await eventually(() => expect(taken).toEqual([2, 3]))
  await writer.close()
  await eventually(() => expect(counts).toEqual([1, 0]))
})

test('a handler that hangs, throws or stays triggered holds up no other', async (context) => {
  const warned = warnings(context)
  const set = started(context)
  set.attach(raised(() => new Promise(() => {})))
  set.attach(raised(() => Promise.reject(new Error('a faulty handler'))))
  const busy = vi.fn()
  set.attach(raised(busy))
  await eventually(() => expect(Math.min(busy.mock.calls.length, warned.length)).toBeGreaterThan(2))
  set.stop()
})

test.for(['detach', 'stop'] as const)(
  '%s completes when the handler ends, and can be waited for again after a timeout',
  async (operation, context) => {
    const set = started(context)
    const ends: (() => void)[] = []
    const guard = raised(() => new Promise<void>((resolve) => ends.push(resolve)))
    set.attach(guard)
    await turns()
    const completion = set[operation](guard)
    await expect(completion.wait({ timeout: 1 })).rejects.toEqual(ddsError('TIMEOUT', 'handler'))
    await expect(completion.wait({ signal: AbortSignal.abort('enough') })).rejects.toBe('enough')
    expect(completion.done).toBe(false)
    const wait = completion.wait()
    ends[0]!()
    await Promise.all([wait, completion])
    await completion.wait({ timeout: 0 })
    await turns()
    expect([completion.done, ends.length]).toEqual([true, 1])
  },
)

test.for(['detach', 'stop'] as const)(
  'a handler may await its own %s',
  async (operation, context) => {
    const set = started(context)
    await new Promise((resolve) =>
      set.attach(raised((guard) => set[operation](guard).then(resolve))),
    )
    await set.stop()
  },
)

test('the condition of a closed entity leaves', async (context) => {
  const { writer, reader } = await link(context, Reading)
  const [set, handler] = [started(context), vi.fn(() => reader.close())]
  const condition = reader.readCondition().setHandler(handler)
  set.attach(condition)
  expect(set.conditions).toHaveLength(1)
  await writer.write({ sensor: 1, seq: 0 })
  await eventually(() => expect(set.conditions).toEqual([]))
  await turns()
  await set.detach(condition)
  expect(handler).toHaveBeenCalledOnce()
})

test('misuse is refused', () => {
  const set = new AsyncWaitSet()
  expect(() => set.attach(new GuardCondition())).toThrow(
    ddsError('PRECONDITION_NOT_MET', 'handler'),
  )
  expect(() => set.detach(new GuardCondition())).toThrow(
    ddsError('PRECONDITION_NOT_MET', 'attached'),
  )
  expect(() => set.attach({} as never)).toThrow(ddsError('BAD_PARAMETER', 'a condition'))
})
