// The interoperability tests prove nothing unless these instruments can detect a fault.
import { expect, test } from 'vitest'
import { Capture } from './capture.js'
import { Network } from './network.js'

const HEADER = '52545053 0205 0110 0102030405060708090a0b0c'
const HEARTBEAT = '07011c00 00000000 00000102 0000000001000000 0000000001000000 01000000'

const bytes = (hex: string) => Buffer.from(hex.replaceAll(' ', ''), 'hex')

test('a network has no interface but its loopback', async (context) => {
  const network = await Network.create(context, { mtu: 1500 })
  const links = await network.start(['ip', '-oneline', 'link', 'show', 'up']).finish()
  expect(links).toEqual([expect.stringMatching(/^1: lo: .*MULTICAST.* mtu 1500 /)])
})

test('a pair of hosts has one link, and a route to nowhere else', async (context) => {
  for (const host of await Network.createPair(context)) {
    const routes = await host.start(['ip', 'route']).finish()
    expect(routes.map((route) => route.split(' ', 3).join(' '))).toEqual([
      '192.0.2.0/24 dev eth0',
      '224.0.0.0/4 dev eth0',
    ])
  }
})

test('a lossy network counts what it drops', async (context) => {
  const network = await Network.create(context)
  await network.send(7400, bytes(HEADER))
  await network.lose(100)
  await network.send(7400, bytes(HEADER))
  expect(await network.lost()).toBe(1)
})

test('each capture tells a truncated message from a whole one', async (context) => {
  const network = await Network.create(context)
  // Wireshark suspects the second port of traceroute, which is no fault.
  for (const port of [7400, 33_440]) {
    const capture = await Capture.start(network)
    await network.send(port, bytes(HEADER + HEARTBEAT))
    await network.send(port, bytes(HEADER + HEARTBEAT).subarray(0, -10))
    await capture.stop()
    expect(await capture.dissect()).toEqual({
      messages: 2,
      malformed: [expect.stringMatching(/^message 2, .*Malformed/)],
    })
  }
})
