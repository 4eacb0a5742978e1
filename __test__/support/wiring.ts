// Hosts with several interfaces, switches, routers and firewalls, all within one test's namespaces.
import type { TestContext } from 'vitest'
import { Network, NO_OFFLOAD } from './network.js'
import { need } from './prerequisites.js'

/** One end of a cable. An address has the length of its prefix; with none, IPv6 gives a link-local one. */
export type End = readonly [host: Network, device: string, address?: string | undefined]

type Hosts<Count extends number, Some extends Network[] = []> = Some['length'] extends Count
  ? Some
  : Hosts<Count, [...Some, Network]>

/** Hosts that have no interface yet but a loopback without multicast. */
export async function hosts<Count extends number>(
  context: TestContext,
  count: Count,
): Promise<Hosts<Count>> {
  need(context, 'veth')
  const owner = await Network.create(context)
  return (await Promise.all(Array.from({ length: count }, () => owner.addHost()))) as Hosts<Count>
}

function raise([host, device, address]: End, mtu: number): Promise<unknown> {
  return host.shell(`
    [ ! -e /proc/sys/net/ipv6 ] || echo 0 > /proc/sys/net/ipv6/conf/${device}/accept_dad
    ${address ? `ip address add ${address} dev ${device}` : ''}
    ip link set dev ${device} up mtu ${mtu} ${NO_OFFLOAD}
    until ip link show dev ${device} | grep --quiet 'state UP'; do sleep 0.02; done`)
}

export async function cable(a: End, b: End, { mtu = 1500 } = {}): Promise<void> {
  await a[0].shell(`ip link add name ${a[1]} type veth peer name ${b[1]} netns ${b[0].pid}`)
  await Promise.all([raise(a, mtu), raise(b, mtu)])
}

/** Two hosts on a cable, as `eth0` with 192.0.2.1 and 192.0.2.2. */
export function ethernet(a: Network, b: Network, options?: { mtu?: number }): Promise<void> {
  return cable([a, 'eth0', '192.0.2.1/24'], [b, 'eth0', '192.0.2.2/24'], options)
}

/** Joins hosts by a switch, as `device` with 192.0.2.1, 192.0.2.2 and so on. */
export async function lan(members: readonly Network[], device = 'eth0'): Promise<void> {
  const hub = await members[0]!.addHost()
  await hub.shell('ip link add name hub up type bridge mcast_snooping 0')
  const connect = async (host: Network, index: number) => {
    await cable([hub, `port${index}`], [host, device, `192.0.2.${index + 1}/24`])
    await hub.shell(`ip link set dev port${index} master hub`)
  }
  await Promise.all(members.map(connect))
}

/** An interface that is up and leads nowhere, with the same address on every host. */
export function deadEnd(host: Network): Promise<void> {
  return cable([host, 'bridge0', '198.51.100.1/24'], [host, 'container0'])
}

/** Adds an nftables rule, with a counter. Gives a function that reads how many packets it has met. */
export async function rule(
  host: Network,
  hook: 'input' | 'output',
  match: string,
  verdict: 'drop' | 'continue' = 'continue',
): Promise<() => Promise<number>> {
  need(host.context, 'nftables')
  const table = `table inet rule${++ruleCount}`
  const chain = `chain only { type filter hook ${hook} priority filter; ${match} counter ${verdict}; }`
  await host.start(['nft', `${table} { ${chain}; }`], { name: 'nft' }).finish()
  return async () =>
    Number(/packets (\d+)/.exec((await host.shell(`nft list ${table}`)).join())?.[1])
}

let ruleCount = 0

/** Has a firewall drop all multicast that arrives, by one device or by any. */
export function dropMulticast(host: Network, device = '*'): Promise<unknown> {
  const by = device === '*' ? '' : `iifname ${device}`
  return rule(host, 'input', `${by} meta l4proto udp fib daddr type multicast`.trim(), 'drop')
}

/** How many IP fragments a host has made. */
export async function fragmentsMade(host: Network): Promise<number> {
  const lines = await host.shell('nstat --ignore --noupdate --zeros IpFragCreates Ip6FragCreates')
  return lines.slice(1).reduce((sum, line) => sum + Number(line.split(/\s+/)[1]), 0)
}
