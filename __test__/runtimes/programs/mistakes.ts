// What must not compile, each beside what does. Nothing here is called. `npm run lint` compiles it
// against the sources, and `npm run runtimes` against the tarball, with older compilers.
import { Writable } from 'node:stream'
import { pipeline } from 'node:stream/promises'
import { presets, t, type Participant, type Topic } from 'starling-dds'
import { presets as rosPresets, type Node } from 'starling-dds/ros'

const Order = t.struct('Order', {
  site: t.key(t.uint32),
  name: t.key(t.string()),
  at: t.uint64,
  state: t.enum('State', ['open', 'paid']),
  stops: t.sequence(t.struct('Stop', { lat: t.float64 })),
  weights: t.sequence(t.float32),
  note: t.optional(t.string()),
})
const Receipt = t.struct('Receipt', { total: t.float64 })

type Orders = Topic<typeof Order>
type Receipts = Topic<typeof Receipt>

const key = { site: 1, name: 'a' }
const order = { ...key, at: BigInt(1), state: 'open' as const, stops: [{ lat: 1 }], weights: [1] }

export async function writes(topic: Orders) {
  const writer = topic.writer()
  await writer.write({ ...order, note: 'b', weights: new Float32Array(2) }, { timeout: 1 })
  // @ts-expect-error: no such field
  await writer.write({ ...order, nite: 'b' })
  // @ts-expect-error: fields are missing
  await writer.write(key)
  // @ts-expect-error: a string for a number
  await writer.write({ ...order, site: '1' })
  // @ts-expect-error: no such label
  await writer.write({ ...order, state: 'lost' })
  // @ts-expect-error: no such field, further down
  await writer.write({ ...order, stops: [{ lat: 1, lon: 2 }] })
  // @ts-expect-error: an array of other numbers
  await writer.write({ ...order, weights: new BigInt64Array(2) })
  // @ts-expect-error: an optional is left out, not null
  await writer.write({ ...order, note: null })
  // @ts-expect-error: no such option
  await writer.write(order, { timeOut: 1 })

  writer.tryWrite(order)
  // @ts-expect-error: it never waits
  writer.tryWrite(order, { timeout: 1 })
  // @ts-expect-error: of another type
  writer.tryWrite({ total: 1 })

  await writer.writeMany([order])
  // @ts-expect-error: one of them does not fit
  await writer.writeMany([order, { ...order, at: 'now' }])
}

export async function reads(topic: Orders) {
  for await (const value of topic.reader()) {
    value satisfies { at: bigint; weights: Float32Array }
    // @ts-expect-error: no such field
    void value.nite
    // @ts-expect-error: 64 bits do not fit a number
    value.at satisfies number
    // @ts-expect-error: it may be absent
    value.note satisfies string
    // @ts-expect-error: no such label
    if (value.state === 'lost') break
  }
  for (const { data } of topic.reader().take({ instanceState: 'alive' })) {
    // @ts-expect-error: a dispose has no value
    void data.site
  }
  // @ts-expect-error: no such state
  topic.reader().take({ instanceState: 'dead' })
}

export async function keys(topic: Orders) {
  const [writer, reader] = [topic.writer(), topic.reader()] as const
  await writer.dispose(key)
  await writer.unregister(order)
  // @ts-expect-error: half of the key
  await writer.dispose({ site: 1 })
  // @ts-expect-error: a number for a string
  await writer.unregister({ site: 1, name: 2 })
  // @ts-expect-error: half of the key
  reader.lookupInstance({ name: 'a' })
  // @ts-expect-error: not the key
  reader.take({ instance: { state: 'open' } })
  for (const sample of reader.take({ instance: key })) {
    sample.key satisfies typeof key
    // @ts-expect-error: no part of the key
    void sample.key.state
  }
}

export function policies(participant: Participant, topic: Orders) {
  const writer = topic.writer({ reliability: 'best-effort', history: 'all', ownershipStrength: 1 })
  const reader = topic.reader({ timeBasedFilter: 1, availability: { maxDataWait: 1 } })
  // @ts-expect-error: no such policy
  topic.writer({ reliabilty: 'reliable' })
  // @ts-expect-error: no such kind
  topic.reader({ durability: 'transient_local' })
  // @ts-expect-error: a depth, or 'all'
  topic.writer({ history: 'last' })
  // @ts-expect-error: durations are milliseconds
  topic.reader({ deadline: '1s' })
  // @ts-expect-error: a writer's
  topic.reader({ ownershipStrength: 1 })
  // @ts-expect-error: a writer's
  reader.setQos({ maxBlockingTime: 1 })
  // @ts-expect-error: the writer's half of a policy
  topic.reader({ availability: { role: 'a' } })
  // @ts-expect-error: a reader's
  topic.writer({ timeBasedFilter: 1 })
  // @ts-expect-error: a reader's
  writer.setQos({ typeConsistency: {} })
  // @ts-expect-error: a writer's
  participant.topic('a', Order, { autoDispose: false })
  // @ts-expect-error: an endpoint's
  participant.publisher({ history: 1 })
  // @ts-expect-error: a topic's type is a struct or a union
  participant.topic('a', t.uint32)
}

export function startingFromPresets(topic: Orders) {
  topic.writer(presets.omgWriter)
  topic.reader({ ...presets.lossless, maxSamples: 1 })
  // @ts-expect-error: no such preset
  topic.writer(presets.lossles)
  // @ts-expect-error: a writer's policy is added
  topic.reader({ ...presets.latched, lifespan: 1 })
  // @ts-expect-error: a wrong value is added
  topic.writer({ ...presets.sensorData, reliability: true })
  // @ts-expect-error: presets are shared
  presets.latched.history = 1
}

export async function calls(participant: Participant) {
  const requester = participant.requester('pay', Order, Receipt, { maxSamples: 10 })
  // @ts-expect-error: a service is always reliable
  participant.requester('pay', Order, Receipt, { reliability: 'best-effort' })
  const receipt = await requester.request(order)
  receipt.total satisfies number
  // @ts-expect-error: a reply for a request
  await requester.request(receipt)
  // @ts-expect-error: a field of the request
  void receipt.site

  participant.replier('pay', Order, Receipt, async ({ site }) => ({ total: site }))
  // @ts-expect-error: a string for a number
  participant.replier('pay', Order, Receipt, ({ name }) => ({ total: name }))
  // @ts-expect-error: a field of the reply
  participant.replier('pay', Order, Receipt, ({ total }) => ({ total }))
  // @ts-expect-error: no reply
  participant.replier('pay', Order, Receipt, async () => {})
}

export async function ros(node: Node) {
  const publisher = node.publisher('cmd_vel', 'geometry_msgs/msg/Twist', rosPresets.sensorData)
  await publisher.write({ linear: { x: 1 } })
  // @ts-expect-error: no such field
  await publisher.write({ linear: { w: 1 } })
  // @ts-expect-error: a string for a number
  await publisher.write({ angular: { z: '1' } })
  // @ts-expect-error: no such message
  node.subscription('scan', 'sensor_msgs/msg/Laser')
  // @ts-expect-error: a writer's policy
  node.subscription('scan', 'sensor_msgs/msg/LaserScan', { lifespan: 1 })
  for await (const scan of node.subscription('scan', 'sensor_msgs/msg/LaserScan')) {
    scan.ranges satisfies Float32Array
    // @ts-expect-error: ROS's own name is frame_id
    void scan.header.frameId
  }

  const client = node.client('enable', 'std_srvs/srv/SetBool')
  ;(await client.request({ data: true })).success satisfies boolean
  // @ts-expect-error: a number for a boolean
  await client.request({ data: 1 })
  // @ts-expect-error: a string for a boolean
  node.service('enable', 'std_srvs/srv/SetBool', () => ({ success: 'yes' }))
}

export async function pipelines(orders: Orders, receipts: Receipts) {
  await pipeline(orders.reader().source(), new Writable({ objectMode: true }))
  await pipeline(orders.reader().source(), orders.writer().sink(), { signal: AbortSignal.abort() })
  await pipeline(
    orders.reader().source(),
    async function* (values) {
      for await (const value of values) {
        // @ts-expect-error: no such field
        void value.nite
        yield { total: value.weights.length }
      }
    },
    receipts.writer().sink(),
  )
  // @ts-expect-error: of another type
  await pipeline(orders.reader().source(), receipts.writer().sink())
}

export async function webStreams(orders: Orders, receipts: Receipts) {
  await orders.reader().stream().pipeTo(orders.writer().stream())
  const { value } = await orders.reader().stream().getReader().read()
  value?.at satisfies bigint | undefined
  // @ts-expect-error: no such field
  void value?.nite
  // @ts-expect-error: a string for a number
  await receipts.writer().stream().getWriter().write({ total: '1' })
  // @ts-expect-error: of another type
  await orders.reader().stream().pipeTo(receipts.writer().stream())
}
