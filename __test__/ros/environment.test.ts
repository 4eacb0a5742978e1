import { join } from 'node:path'
import { environmentOptions, Node } from 'starling-dds/ros'
import { afterEach, expect, test, vi } from 'vitest'
import { Network } from '../support/network.js'
import { need, rosPython } from '../support/prerequisites.js'
import { open } from './fixtures.js'

const RANGE = 'ROS_AUTOMATIC_DISCOVERY_RANGE'

afterEach(() => vi.unstubAllEnvs())

test.for<[Record<string, string>, object]>([
  [{ ROS_DOMAIN_ID: '', ROS_LOCALHOST_ONLY: '0', [RANGE]: 'SUBNET' }, {}],
  [{ ROS_LOCALHOST_ONLY: '1', ROS_STATIC_PEERS: 'a', [RANGE]: 'SUBNET' }, { localhostOnly: true }],
  [{ [RANGE]: 'LOCALHOST' }, { localhostOnly: true }],
  [
    { [RANGE]: 'LOCALHOST', ROS_STATIC_PEERS: 'a; b;' },
    { multicast: false, peers: ['a', 'b'] },
  ],
  [{ ROS_STATIC_PEERS: 'a' }, { peers: ['a'] }],
  [{ [RANGE]: 'OFF', ROS_STATIC_PEERS: 'a' }, { discovery: false }],
  [{ [RANGE]: 'SYSTEM_DEFAULT', ROS_STATIC_PEERS: 'a' }, {}],
])('%j asks for %j', ([variables, options]) => {
  for (const [name, value] of Object.entries(variables)) vi.stubEnv(name, value)
  expect(environmentOptions()).toEqual(options)
})

test('ROS_DOMAIN_ID applies unless a domain is given', (context) => {
  vi.stubEnv('ROS_DOMAIN_ID', '42')
  const domains = [undefined, 3].map((domain) => open(context, 'a', { domain }).participant.domain)
  expect(domains).toEqual([42, 3])
})

test.for([
  ['ROS_DOMAIN_ID', '233'],
  ['ROS_DOMAIN_ID', '1.5'],
  ['ROS_LOCALHOST_ONLY', 'yes'],
  [RANGE, 'localhost'],
] as const)('%s=%s is refused by name', ([name, value]) => {
  vi.stubEnv(name, value)
  expect(() => new Node('node')).toThrow(name)
})

test('with the range LOCALHOST, ROS is found on this host, or on a static peer', async (context) => {
  need(context, 'ros')
  const [here, there] = await Network.createPair(context)
  // Fast DDS then looks in shared memory too, which namespaces share: hence a domain of its own.
  const env = {
    [RANGE]: 'LOCALHOST',
    ROS_DOMAIN_ID: '8',
    ROS_LOG_DIR: join(process.cwd(), '.cache/ros/log'),
  }
  const robot = there.start([rosPython, join(import.meta.dirname, 'peers/robot.py')], { env })
  await robot.printed('ready')

  const source = `
    const node = new (require('starling-dds/ros').Node)('listener')
    node.subscription('/robot/chatter', 'std_msgs/msg/String').values().next().then(({ value }) => {
      console.log(value.data)
      return node.close()
    })`
  const listen = (host: Network, more: object) =>
    host.start([process.execPath, '--eval', source], { env: { ...env, ...more } }).finish()
  const heard = await Promise.all([
    listen(there, {}),
    listen(here, { ROS_STATIC_PEERS: '192.0.2.2' }),
  ])
  expect(heard).toEqual([['hello'], ['hello']])
  await robot.finish()
})
