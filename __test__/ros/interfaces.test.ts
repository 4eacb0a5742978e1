import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { deserialize, serialize } from 'starling-dds'
import {
  commonType,
  commonTypeNames,
  type Node,
  toTime,
  typeHash,
  type Message,
} from 'starling-dds/ros'
import { expect, expectTypeOf, test } from 'vitest'
import { root } from '../../scripts/lib/command.mjs'
import { rosPythons } from '../../scripts/lib/python.mjs'
import { need } from '../support/prerequisites.js'
import { Program } from '../support/program.js'

/** No registry has tf2_msgs. These are what ROS's own generator makes of its files. */
const TF2_HASHES: Record<string, string> = {
  'tf2_msgs/msg/TF2Error':
    'RIHS01_db2485e7d6a0ec75bf087e058ee45df682acc3a621ca7780503d10aac141809a',
  'tf2_msgs/msg/TFMessage':
    'RIHS01_e369d0f05a23ae52508854b66f6aa0437f3449d652e8cbf22d5abe85d020f087',
  'tf2_msgs/srv/FrameGraph':
    'RIHS01_0d1fbc6222c018ba5f33822904a2fdd4063705289956d3fdde07cd8c50fe8067',
}

test.for(Object.entries(rosPythons()))(
  'every common interface has the hash that ROS 2 %s publishes',
  ([, python], context) => {
    need(context, 'ros')
    const published = (name: string): string | undefined => {
      const text = readFileSync(join(python, '../../share', `${name}.json`), 'utf8')
      const hashes: Record<string, string>[] = JSON.parse(text).type_hashes
      return hashes.find(({ type_name }) => type_name === name)?.hash_string
    }
    const names = commonTypeNames()
    expect(names.length).toBeGreaterThan(150)
    expect(names.map((name) => [name, typeHash(commonType(name))])).toEqual(
      names.map((name) => [name, TF2_HASHES[name] ?? published(name)]),
    )
  },
)

test('the typings of the common interfaces are those of their definitions', async (context) => {
  const script = [process.execPath, join(root, 'scripts/ros-types.mjs'), '--check']
  expect(await new Program(context, script).finish()).toEqual([])
})

test('fields that are left out take their defaults, at any depth', () => {
  const Odometry = commonType('nav_msgs/msg/Odometry')
  const payload = serialize(Odometry, { pose: { pose: { position: { x: 2 } } } })
  const { header, pose } = deserialize(Odometry, payload)
  expect({ header, pose }).toEqual({
    header: { stamp: { sec: 0, nanosec: 0 }, frame_id: '' },
    pose: {
      pose: { position: { x: 2, y: 0, z: 0 }, orientation: { x: 0, y: 0, z: 0, w: 1 } },
      covariance: new Float64Array(36),
    },
  })
})

test('a common message has its constants', () => {
  const { STATUS_NO_FIX } = commonType('sensor_msgs/msg/NavSatStatus').constants
  expectTypeOf(STATUS_NO_FIX).toEqualTypeOf<-1>()
  expect(STATUS_NO_FIX).toBe(-1)
})

test('an unknown name is refused, with the nearest or the way to load it', () => {
  expect(() => commonType('std_msgs/String')).toThrow("did you mean 'std_msgs/msg/String'?")
  expect(() => commonType('my_msgs/msg/Thing')).toThrow('loadRos')
  expect(() => commonType('../../ros1/std_msgs/String')).toThrow('is not among')
})

test('a definition is read only when it is used, and ROS only when imported', async (context) => {
  const source = `
    const fs = require('node:fs'), { readFileSync } = fs
    fs.readFileSync = (path, ...rest) => {
      if (/msgdefs|dist.ros/.test(path)) console.log(require('node:path').basename(path))
      return readFileSync(path, ...rest)
    }
    require('starling-dds')
    console.log('core')
    const node = new (require('starling-dds/ros').Node)('lazy', { discovery: false })
    console.log('node')
    node.publisher('pose', 'geometry_msgs/msg/PoseStamped')
    node.close()`
  const program = new Program(context, [process.execPath, '--eval', source], { cwd: root })
  expect(await program.finish()).toEqual(['core', 'index.js', 'node', 'PoseStamped.msg'])
})

// `npm run lint` checks this, and nothing calls it.
export async function typings(node: Node, name: string) {
  for await (const scan of node.subscription('scan', 'sensor_msgs/msg/LaserScan')) {
    expectTypeOf(scan).toEqualTypeOf<Message<'sensor_msgs/msg/LaserScan'>>()
    expectTypeOf(scan.ranges).toEqualTypeOf<Float32Array>()
    expectTypeOf(scan.header.stamp).toEqualTypeOf<{ sec: number; nanosec: number }>()
  }
  const twists = node.publisher('cmd_vel', 'geometry_msgs/msg/TwistStamped')
  await twists.write({ header: { stamp: toTime() }, twist: { linear: { x: 1 } } })
  // @ts-expect-error: no such field
  await twists.write({ twist: { linear: { X: 1 } } })
  // @ts-expect-error: no such message
  node.publisher('chatter', 'std_msgs/msg/Strng')
  // @ts-expect-error: not a service
  node.client('chatter', 'std_msgs/msg/String')
  await node.publisher('chatter', name).write({ anything: 1 })

  const reply = await node.client('enable', 'std_srvs/srv/SetBool').request({ data: true })
  expectTypeOf(reply).toEqualTypeOf<{ success: boolean; message: string }>()
  node.service('enable', 'std_srvs/srv/SetBool', ({ data }) => ({ success: data }))
  // @ts-expect-error: the response has a boolean there
  node.service('enable', 'std_srvs/srv/SetBool', () => ({ success: 'yes' }))
}
