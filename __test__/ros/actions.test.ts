import { once } from 'node:events'
import { setImmediate as nextTurn, setTimeout as delay } from 'node:timers/promises'
import {
  commonType,
  presets,
  toTime,
  type ActionServerOptions,
  type GoalHandler,
} from 'starling-dds/ros'
import { expect, test, vi, type TestContext } from 'vitest'
import { eventually, PATIENCE } from '../api/fixtures.js'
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
  await eventually(() => expect(kept.status).toBe('executing'))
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
  // The client has that long to ask for the result.
  const robot = open(context, 'robot', { linger: PATIENCE })
  robot.actionServer('count', Count, async (goal, given) => {
    await untilStopped(goal, given)
    stop()
    return {}
  })
  const goal = await open(context, 'user').actionClient('count', Count).send({})
  await first(goal)
  await Promise.all([robot.close(), stopped])
  expect((await goal.result()).status).toBe('aborted')
})

test('a goal whose server vanishes fails, and so does its feedback', async (context) => {
  const { client, robot, server } = pair(context, untilStopped)
  const goal = await client.send({})
  await first(goal)
  await robot.participant.close()
  await eventually(() => expect(server.closed).toBe(true))
  await expect(goal.result()).rejects.toMatchObject({ code: 'UNAVAILABLE' })
  await expect(first(goal)).rejects.toMatchObject({ code: 'UNAVAILABLE' })
})

test('with no server a goal times out, and one that does not fit is refused first', async (context) => {
  const client = open(context, 'user').actionClient('count', Count)
  expect(client.isServerAvailable).toBe(false)
  await expect(client.send({ up_to: 'ten' })).rejects.toMatchObject({ code: 'BAD_PARAMETER' })
  await expect(client.send({}, { timeout: 0 })).rejects.toMatchObject({ code: 'TIMEOUT' })
})

test('many goals are sent and canceled a few at a time, as a ROS server keeps only ten', async (context) => {
  const peaks = { accept: 0, acceptCancel: 0 }
  const slowly = (option: keyof typeof peaks) => {
    let waiting = 0
    return async () => {
      peaks[option] = Math.max(peaks[option], ++waiting)
      await nextTurn()
      waiting--
      return true
    }
  }
  const options = { accept: slowly('accept'), acceptCancel: slowly('acceptCancel') }
  const { client } = pair(context, untilStopped, options)
  const stop = new AbortController()
  const sending = Array.from({ length: 40 }, () => client.send({}, { signal: stop.signal }))
  const goals = await Promise.all(sending)
  stop.abort()
  for (const goal of goals) expect((await goal.result()).status).toBe('canceled')
  expect(Math.max(peaks.accept, peaks.acceptCancel)).toBeLessThanOrEqual(10)
})

test('a goal that is given up just before its node closes is still canceled', async (context) => {
  const [[asked, ask], [allowed, allow]] = [gate(), gate()]
  const acceptCancel = vi.fn(() => true)
  const accept = () => (ask(), allowed.then(() => true))
  const user = open(context, 'user', { linger: 60_000 })
  open(context, 'robot').actionServer('count', Count, untilStopped, { accept, acceptCancel })
  const stop = new AbortController()
  const sending = user.actionClient('count', Count).send({}, { signal: stop.signal })
  await asked
  stop.abort()
  await expect(sending).rejects.toThrow('aborted')
  const closing = user.close()
  await nextTurn()
  allow()
  await closing
  expect(acceptCancel).toHaveBeenCalledOnce()
})

/** A server made of its parts, which accepts every goal and says at once that it has succeeded. */
function handmade(context: TestContext, getResult: () => Promise<object>) {
  const robot = open(context, 'robot', { linger: 0 })
  const part = (name: string): string => `count/_action/${name}`
  const status = robot.publisher(
    part('status'),
    'action_msgs/msg/GoalStatusArray',
    presets.actionStatus,
  )
  robot.publisher(part('feedback'), Count.feedbackMessage)
  robot.service(part('cancel_goal'), 'action_msgs/srv/CancelGoal', () => ({}))
  const results = robot.service(part('get_result'), Count.getResult, getResult)
  const server = { results, beforeAccepting: async (): Promise<void> => {} }
  robot.service(part('send_goal'), Count.sendGoal, async ({ goal_id }) => {
    await status.write({ status_list: [{ goal_info: { goal_id: goal_id as object }, status: 4 }] })
    await server.beforeAccepting()
    return { accepted: true }
  })
  return { server, client: open(context, 'user').actionClient('count', Count) }
}

test('a result is asked for again if the server has dropped the request', async (context) => {
  const getResult = vi.fn(async (): Promise<object> => ({ status: 4, result: { reached: 3 } }))
  getResult.mockReturnValueOnce(new Promise(() => {}))
  const goal = await handmade(context, getResult).client.send({})
  expect(await goal.result()).toEqual({ status: 'succeeded', result: { reached: 3 } })
})

test('a goal fails if its server has gone by the time that the acceptance is heard', async (context) => {
  const { server, client } = handmade(context, async () => ({}))
  server.beforeAccepting = async () => {
    await server.results.close()
    await eventually(() => expect(client.isServerAvailable).toBe(false))
  }
  const goal = await client.send({})
  await expect(goal.result()).rejects.toMatchObject({ code: 'UNAVAILABLE' })
})

test('a handler that ignores the closing of its server does not hold the event loop', async (context) => {
  const [stopped, stop] = gate()
  let hasHadTurn = false
  const { client, server } = pair(context, async function* (_, { signal }) {
    if (!signal.aborted) await once(signal, 'abort')
    setImmediate(() => (hasHadTurn = true))
    for (let now = 0; now < 3; now++) yield { now }
    stop()
    return {}
  })
  const goal = await client.send({})
  await eventually(() => expect(goal.status).toBe('executing'))
  void server.close()
  await stopped
  expect(hasHadTurn).toBe(true)
})
