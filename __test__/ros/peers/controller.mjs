// The controller of README.md, in Starling.
import { isDeepStrictEqual } from 'node:util'
import { loadRos, Node, presets } from 'starling-dds/ros'

const types = loadRos(process.argv[2] ?? '')
const node = new Node('controller')

/** @type {(name: string, finding: unknown) => void} */
const report = (name, finding) =>
  console.log(
    JSON.stringify([name, finding], (_, it) =>
      typeof it === 'bigint' ? `${it}n` : ArrayBuffer.isView(it) ? Object.values(it) : it,
    ),
  )

/** @type {<T>(values: AsyncIterable<T>) => Promise<T>} */
const first = async (values) => (await values[Symbol.asyncIterator]().next()).value

/** @type {<T>(it: T | undefined) => T} */
const present = (it) => it ?? process.exit(2)

/** @type {(error: import('starling-dds').DdsError) => string[]} */
const refusal = ({ code, message }) => [code, message]

report('chatter', (await first(node.subscription('/robot/chatter', 'std_msgs/msg/String'))).data)
const description = node.subscription('/robot/description', 'std_msgs/msg/String', presets.latched)
report('latched', (await first(description)).data)

const pixels = Buffer.alloc(1920 * 1080 * 3, Buffer.from([...Array(251).keys()]))
await node
  .publisher('/robot/image', 'sensor_msgs/msg/Image', presets.latched)
  .write({ width: 1920, height: 1080, encoding: 'rgb8', step: 1920 * 3, data: pixels })
const image = await first(
  node.subscription('/robot/image/echo', 'sensor_msgs/msg/Image', presets.latched),
)
report('image', [
  image.width,
  image.height,
  image.encoding,
  image.data.length,
  pixels.equals(image.data),
])

/** @type {(name: string, type: string) => Promise<object>} */
const latest = (name, type) =>
  first(node.subscription(name, present(types[`test_msgs/msg/${type}`]), presets.latched))

/** @type {(name: string, type: string, value: object) => Promise<object>} */
async function echo(name, type, value) {
  await node.publisher(name, present(types[`test_msgs/msg/${type}`]), presets.latched).write(value)
  return latest(`${name}/echo`, type)
}

report('wide', await echo('/robot/text', 'WStrings', { wstring_value: 'ロボット 🤖' }))
for (const type of ['Defaults', 'Arrays']) {
  const name = `/robot/${type.toLowerCase()}`
  report(type, isDeepStrictEqual(await echo(name, type, {}), await latest(`${name}/own`, type)))
}

const client = node.client('/robot/enable', 'std_srvs/srv/SetBool')
report('service', await Promise.all([true, false].map((data) => client.request({ data }))))

const action = node.actionClient('/robot/fibonacci', present(types['test_msgs/action/Fibonacci']))

/** @param {Awaited<ReturnType<typeof action.send>>} goal */
async function outcome(goal) {
  const { status, result } = await goal.result()
  return [status, result.sequence]
}

const stop = new AbortController()
const endless = await action.send({ order: 99 }, { signal: stop.signal })
await first(endless)
stop.abort()
report('canceled', await outcome(endless))

const goal = await action.send({ order: 5 })
const feedback = []
for await (const { sequence } of goal) feedback.push(sequence)
report('feedback', feedback)
report('succeeded', await outcome(goal))
report('aborted', await outcome(await action.send({ order: 0 })))
report(
  'rejected',
  await action.send({ order: -1 }).catch(({ code }) => code === 'PRECONDITION_NOT_MET'),
)

const parameters = node.parameters('/robot/driver')
const names = ['speed', 'wheels', 'label', 'gains', 'on']
report('parameter names', await parameters.list())
report('parameters', await parameters.getMany([...names, 'missing']))
await parameters.setMany({ speed: 2, wheels: 6, label: 'crawler', gains: [3, 4], on: false })
report('read-only', await parameters.setMany({ wheels: 8, serial: 'B2' }).catch(refusal))
report('wrong type', await parameters.set('wheels', 0.5).catch(refusal))
report('changed parameters', await parameters.getMany(names))

const robot = await node.graph.waitFor((graph) =>
  graph.nodes().find(({ name, actionServers }) => name === 'driver' && actionServers.length > 0),
)
/** @param {readonly import('starling-dds/ros').NameAndTypes[]} list */
const byName = (list) => Object.fromEntries(list.map((it) => [it.name, it.types]))
report(
  'nodes',
  node.graph.nodes().map(({ fullName }) => fullName),
)
report('publishers', byName(robot.publishers))
report('subscriptions', byName(robot.subscriptions))
report('services', byName(robot.services))
report('actions', byName(robot.actionServers))
const info = present(node.graph.publishers('/robot/chatter')[0])
report('publisher', [info.node, info.type, info.typeHash])

report('done', true)
await node.graph.waitFor((graph) => graph.nodes().length === 1)
report('left', true)
await node.close()
