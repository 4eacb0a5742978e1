// The robot of README.md, in Starling.
import { once } from 'node:events'
import { setTimeout as delay } from 'node:timers/promises'
import { loadRos, Node, presets } from 'starling-dds/ros'

const Fibonacci = loadRos(process.argv[2] ?? '')['test_msgs/action/Fibonacci']
if (Fibonacci === undefined) throw new Error('test_msgs has no Fibonacci')

const node = new Node('driver', { namespace: 'robot' })
await node
  .publisher('description', 'std_msgs/msg/String', presets.latched)
  .write({ data: 'four wheels' })
const chatter = node.publisher('chatter', 'std_msgs/msg/String')
const timer = setInterval(() => chatter.tryWrite({ data: 'hello' }), 50)

const echo = node.publisher('image/echo', 'sensor_msgs/msg/Image', presets.latched)
node
  .subscription('image', 'sensor_msgs/msg/Image', presets.latched)
  .on('dataAvailable', (images) => {
    for (const { data } of images.take()) if (data) echo.tryWrite(data)
  })

node.service('enable', 'std_srvs/srv/SetBool', ({ data }) => ({
  success: data,
  message: `is ${data}`,
}))

node.actionServer(
  'fibonacci',
  Fibonacci,
  async function* ({ order }, { signal, abort }) {
    const sequence = [0, 1]
    if (order === 0) return abort({ sequence })
    if (order === 99) {
      for (; !signal.aborted; await delay(50)) yield { sequence }
      return { sequence }
    }
    while (sequence.length < Number(order)) {
      sequence.push(sequence.slice(-2).reduce((a, b) => a + b))
      yield { sequence }
    }
    return { sequence }
  },
  { accept: ({ order }) => Number(order) >= 0 },
)

console.log('ready')
await once(process.stdin.resume(), 'end')
clearInterval(timer)
await node.close()
