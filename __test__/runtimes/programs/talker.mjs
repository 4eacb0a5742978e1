// A ROS 2 node that prints the hashes of some common types, and publishes until its input ends.
import { once } from 'node:events'
import { Participant } from 'starling-dds'
import { commonType, commonTypeNames, Node, typeHash } from 'starling-dds/ros'

const node = new Node('talker')
node.publisher('chatter', 'std_msgs/msg/String')
console.log(`one core: ${node.participant instanceof Participant}`)
console.log(`${commonTypeNames().length} types`)
console.log(typeHash(commonType('nav_msgs/msg/Odometry')))
console.log(typeHash(commonType('sensor_msgs/msg/Range')))

await once(process.stdin.resume(), 'end')
await node.close()
