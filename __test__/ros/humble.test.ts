// No registry has Humble or rmw_cyclonedds, so peers/humble.c stands in for both.
import { mkdirSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { root } from '../../scripts/lib/command.mjs'
import { Network } from '../support/network.js'
import { need } from '../support/prerequisites.js'
import { Program } from '../support/program.js'
import { findingsOf, found, shared } from './findings.js'

const BUILD =
  'idlc -t -x final "$0/humble.idl" && cc -Wall -I. -o peer "$0/humble.c" humble.c -lddsc'

const meeting = shared(async (context) => {
  need(context, 'cyclone')
  const [source, cwd] = [join(import.meta.dirname, 'peers'), join(root, '.cache/peers/humble')]
  mkdirSync(cwd, { recursive: true })
  await new Program(context, ['sh', '-c', BUILD, source], { cwd }).finish()
  const network = await Network.create(context)
  const humble = network.start([join(cwd, 'peer')])
  const starling = network.start([process.execPath, join(source, 'humble.mjs')], {
    env: { ROS_DISTRO: 'humble' },
  })
  await Promise.all([found(humble, 'done'), found(starling, 'done')])
  return { humble: findingsOf(humble), starling: findingsOf(starling), log: humble.errors }
})

test('Humble hears a topic', async (context) => {
  expect((await meeting(context)).humble.orders).toBe('go')
})

test('Humble finds the node in its graph, and gets no gids of 16 bytes', async (context) => {
  const { humble, log } = await meeting(context)
  expect([humble.owner, log]).toEqual(['/new/bridge', ''])
})

test('a Humble node is in the graph with all that is its own', async (context) => {
  expect((await meeting(context)).starling.node).toEqual({
    name: 'base',
    namespace: '/old',
    fullName: '/old/base',
    publishers: [{ name: '/old/sonar', types: ['sensor_msgs/msg/Range'] }],
    subscriptions: [{ name: '/old/orders', types: ['std_msgs/msg/String'] }],
    services: [{ name: '/old/enable', types: ['std_srvs/srv/SetBool'] }],
    clients: [{ name: '/new/enable', types: ['std_srvs/srv/SetBool'] }],
    actionServers: [],
    actionClients: [],
  })
})

test('with ROS_DISTRO=humble, its Range is read though it has no variance', async (context) => {
  expect((await meeting(context)).starling.sonar).toMatchObject({ range: 1.5 })
})

test("services work both ways with rmw_cyclonedds's header", async (context) => {
  const { humble, starling } = await meeting(context)
  expect(humble.answer).toEqual([77, 5, 1, 'from Starling'])
  expect(starling.answer).toEqual({ success: true, message: 'from Humble' })
})
