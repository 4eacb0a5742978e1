import { once } from 'node:events'
import { setTimeout as delay } from 'node:timers/promises'
import { commonType, toTime, type ActionServerOptions, type GoalHandler } from 'starling-dds/ros'
import { expect, test, vi, type TestContext } from 'vitest'
import { Count, first, gate, open } from './fixtures.js'

type Handler = GoalHandler<typeof Count>

function pair(context: TestContext, handler: Handler, options?: ActionServerOptions<typeof Count>) {
  const [robot, user] = [open(context, 'robot'), open(context, 'user')]
  const server = robot.actionServer('count', Count, handler, options)
  return { robot, user, server, client: user.actionClient('count', Count) }
}

const untilStopped: Handler = async (_, { signal, feedback }) => {
  const stopped = signal.aborted || once(signal, 'abort')
  await feedback({ now: 1 })
  await stopped
  return { reached: 1 }
}

test('goals run side by side, and each gets its own feedback, all of it', async (context) => {
  const { client } = pair(context, async function* ({ up_to }) {
    for (let now = 1; now <= Number(up_to); now++) yield { now }
    return { reached: up_to }
  })
  const sizes = Array.from({ length: 12 }, (_, size) => size)
  const counts = sizes.map(async (up_to) => {
    const goal = await client.send({ up_to })
    const feedback: unknown[] = []
    for await (const { now } of goal) feedback.push(now)
    return [feedback, goal.status, (await goal.result()).result.reached]
  })
  expect(await Promise.all(counts)).toEqual(
    sizes.map((size) => [sizes.slice(1, size + 1), 'succeeded', size]),
  )
})

test('a signal cancels the goal, and the handler still gives its result', async (context) => {
  const { client } = pair(context, untilStopped)
  const stop = new AbortController()
  const goal = await client.send({}, { signal: stop.signal })
  await first(goal)
  stop.abort()
  expect(await goal.result()).toEqual({ status: 'canceled', result: { reached: 1 } })
  expect(await goal.cancel()).toBe(false)
})

test('a handler that its signal interrupts is canceled, not in error', async (context) => {
  const onError = vi.fn()
  const { client } = pair(context, (_, { signal }) => delay(60_000, {}, { signal }), { onError })
  const goal = await client.send({})
  expect(await goal.cancel()).toBe(true)
  expect((await goal.result()).status).toBe('canceled')
  expect(onError).not.toHaveBeenCalled()
})

test('a goal that is given up before it is accepted is canceled when it is', async (context) => {
  const [[asked, ask], [allowed, allow], [stopped, stop]] = [gate(), gate(), gate()]
  const handler: Handler = async (goal, given) => {
    await untilStopped(goal, given)
    stop()
    return {}
  }
  const accept = () => (ask(), allowed.then(() => true))
  const controller = new AbortController()
  const sending = pair(context, handler, { accept }).client.send({}, { signal: controller.signal })
  await asked
  controller.abort(new Error('never mind'))
  await expect(sending).rejects.toThrow('never mind')
  allow()
  await stopped
})

test('a server can refuse a goal, and refuse to cancel one', async (context) => {
  const { client } = pair(context, untilStopped, {
    accept: ({ up_to }) => up_to !== 0,
    acceptCancel: ({ up_to }) => up_to !== 1,
  })
  await expect(client.send({})).rejects.toMatchObject({ code: 'PRECONDITION_NOT_MET' })
  const [kept, other] = await Promise.all([client.send({ up_to: 1 }), client.send({ up_to: 2 })])
  expect(await kept.cancel()).toBe(false)
  expect(await client.cancelAll()).toBe(1)
  expect((await other.result()).status).toBe('canceled')
  await expect.poll(() => kept.status).toBe('executing')
  await expect(kept.result({ timeout: 0 })).rejects.toThrow('still executing')
})

test('a request to cancel selects by id and by time, and says why it did nothing', async (context) => {
  const { client, user } = pair(context, untilStopped)
  const CancelGoal = commonType('action_msgs/srv/CancelGoal')
  const canceler = user.client('count/_action/cancel_goal', CancelGoal)
  const cancel = async (goal_info: object) => {
    const { return_code, goals_canceling } = await canceler.request({ goal_info })
    return [return_code, goals_canceling.length]
  }
  const byId = (id: string) => cancel({ goal_id: { uuid: Buffer.from(id, 'hex') } })
  const codes = CancelGoal.response.constants

  const goal = await client.send({})
  expect(await cancel({ stamp: { sec: 1 } })).toEqual([codes.ERROR_NONE, 0])
  expect(await byId('ab'.repeat(16))).toEqual([codes.ERROR_UNKNOWN_GOAL_ID, 0])
  expect(await cancel({ stamp: toTime() })).toEqual([codes.ERROR_NONE, 1])
  await goal.result()
  expect(await byId(goal.id)).toEqual([codes.ERROR_GOAL_TERMINATED, 0])
})

test.for<[string, Handler, RegExp]>([
  ['throws', () => Promise.reject(new Error('stuck')), /stuck/],
  ['returns what does not fit', () => ({ reached: 'far' }), /reached/],
  [
    'yields what does not fit',
    async function* () {
      yield { now: 0.5 }
      return {}
    },
    /now/,
  ],
])('a handler that %s aborts its goal', async ([, handler, message], context) => {
  const onError = vi.fn()
  const goal = await pair(context, handler, { onError }).client.send({})
  expect(await goal.result()).toEqual({ status: 'aborted', result: { reached: 0 } })
  expect(onError.mock.calls).toMatchObject([[{ message: expect.stringMatching(message) }]])
})

test('a result is kept for its lifetime, and then unknown', async (context) => {
  const { client, user } = pair(context, () => ({ reached: 3 }), { resultLifetime: 60_000 })
  const results = user.client('count/_action/get_result', Count.getResult)
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] })
  context.onTestFinished(() => void vi.useRealTimers())
  const goal = await client.send({})
  await goal.result()
  const request = { goal_id: { uuid: Buffer.from(goal.id, 'hex') } }
  expect(await results.request(request)).toEqual({ status: 4, result: { reached: 3 } })
  vi.advanceTimersByTime(60_000)
  expect(await results.request(request)).toEqual({ status: 0, result: { reached: 0 } })
})

test('closing a node aborts its goals and stops their handlers', async (context) => {
  const [stopped, stop] = gate()
  const { client, robot } = pair(context, async (goal, given) => {
    await untilStopped(goal, given)
    stop()
    return {}
  })
  const goal = await client.send({})
  await first(goal)
  await Promise.all([robot.close(), stopped])
  expect((await goal.result()).status).toBe('aborted')
})

test('a goal whose server vanishes fails, and so does its feedback', async (context) => {
  const { client, robot, server } = pair(context, untilStopped)
  const goal = await client.send({})
  await first(goal)
  await robot.participant.close()
  await expect.poll(() => server.closed).toBe(true)
  await expect(goal.result()).rejects.toMatchObject({ code: 'UNAVAILABLE' })
  await expect(first(goal)).rejects.toMatchObject({ code: 'UNAVAILABLE' })
})

test('with no server a goal times out, and one that does not fit is refused first', async (context) => {
  const client = open(context, 'user').actionClient('count', Count)
  expect(client.isServerAvailable).toBe(false)
  await expect(client.send({ up_to: 'ten' })).rejects.toMatchObject({ code: 'BAD_PARAMETER' })
  await expect(client.send({}, { timeout: 0 })).rejects.toMatchObject({ code: 'TIMEOUT' })
})
