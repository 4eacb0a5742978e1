// Meets humble.py, and prints what it finds as the controller does.
import { once } from 'node:events'
import { Node, presets } from 'starling-dds/ros'

/** @type {(name: string, finding: unknown) => void} */
const report = (name, finding) => console.log(JSON.stringify([name, finding]))

const node = new Node('bridge', { namespace: '/new' })
node.service('enable', 'std_srvs/srv/SetBool', ({ data }) => ({
  success: data,
  message: 'from Starling',
}))
await node.publisher('/old/orders', 'std_msgs/msg/String', presets.latched).write({ data: 'go' })

const client = node.client('/old/enable', 'std_srvs/srv/SetBool')
report('answer', await client.request({ data: true }))

const sonar = node.subscription('/old/sonar', 'sensor_msgs/msg/Range', presets.latched)
report('sonar', (await sonar.values().next()).value)

await node.graph.waitForNode('/old/base')
report(
  'node',
  node.graph.nodes().find(({ name }) => name === 'base'),
)
report('done', true)
await once(process.stdin.resume(), 'end')
await node.close()
