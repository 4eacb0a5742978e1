import type { TestContext } from 'vitest'
import { CYCLONEDDS_URI, inNamespaceOf, inNewNamespace } from '../../scripts/lib/namespace.mjs'
import { need } from './prerequisites.js'
import { Program, type ProgramOptions } from './program.js'

/** From the range for documentation, and only ever inside namespaces. */
const ADDRESSES = ['192.0.2.1', '192.0.2.2'] as const

/**
 * Without gso_max_segs, a batch sent with segmentation offload would cross a virtual link as one
 * packet, which is not what a capture or a lossy link sees on a wire.
 */
export const NO_OFFLOAD = 'gso_max_segs 1'

const HOLD = 'echo ready && exec cat'

/**
 * A network namespace for one test. Nothing in it can reach the machine's network or another test,
 * so its programs run with default discovery, multicast included.
 */
export class Network {
  private constructor(
    readonly context: TestContext,
    private readonly holder: Program,
    /** The interface that carries its traffic. */
    readonly device: 'lo' | 'eth0',
    /** The address at the other end of that interface. */
    private readonly farEnd: string,
  ) {}

  /** One host, with only a loopback. */
  static async create(context: TestContext, { mtu = 65_536 } = {}): Promise<Network> {
    need(context, 'namespace')
    const script = `ip link set lo mtu ${mtu} ${NO_OFFLOAD} && ${HOLD}`
    const holder = new Program(context, inNewNamespace(['sh', '-c', script]), { name: 'namespace' })
    await holder.printed('ready')
    return new Network(context, holder, 'lo', '127.0.0.1')
  }

  /** Two hosts on one Ethernet cable. Implementations treat a remote peer unlike a local one. */
  static async createPair(context: TestContext): Promise<[Network, Network]> {
    need(context, 'veth')
    const first = await Network.create(context)
    const { holder } = await first.addHost()
    await first.shell(`ip link add eth0 type veth peer name eth0 netns ${holder.pid}`)

    const hosts: [Network, Network] = [
      new Network(context, first.holder, 'eth0', ADDRESSES[1]),
      new Network(context, holder, 'eth0', ADDRESSES[0]),
    ]
    const connect = (host: Network, index: number) =>
      host.shell(`
        ip address add ${ADDRESSES[index]}/24 dev eth0
        ip link set eth0 up ${NO_OFFLOAD}
        ip route replace 224.0.0.0/4 dev eth0
        until ip link show eth0 | grep --quiet 'state UP'; do sleep 0.02; done`)
    await Promise.all(hosts.map(connect))
    return hosts
  }

  /** A host that has only a loopback without multicast, until [cables](./wiring.ts) are laid. */
  async addHost(): Promise<Network> {
    // Made from within this one, so that one user namespace owns both.
    const script = `ip link set lo up && ${HOLD}`
    const holder = this.start(['unshare', '--net', 'sh', '-ec', script], { name: 'namespace' })
    await holder.printed('ready')
    return new Network(this.context, holder, 'eth0', ADDRESSES[1])
  }

  /** Of a process in it, which is how `ip` names it. */
  get pid(): number {
    return this.holder.pid
  }

  start(command: readonly string[], options: ProgramOptions = {}): Program {
    const cyclone = this.device === 'lo' ? CYCLONEDDS_URI : undefined
    return new Program(this.context, inNamespaceOf(this.holder.pid, command), {
      name: command.join(' '),
      ...options,
      env: { STARLING_LOCALHOST_ONLY: undefined, CYCLONEDDS_URI: cyclone, ...options.env },
    })
  }

  /** Sends one UDP datagram to a port of the other host, or of this one if it is alone. */
  async send(port: number, bytes: Uint8Array): Promise<void> {
    const script = `echo $0 | base64 --decode > /dev/udp/${this.farEnd}/${port}`
    await this.start(['bash', '-c', script, Buffer.from(bytes).toString('base64')]).finish()
  }

  /** From now on, drops this share of incoming UDP at random: of all, or of that to one port. */
  async lose(percent: number, { port }: { port?: number } = {}): Promise<void> {
    need(this.context, 'nftables')
    const datagrams = port === undefined ? 'meta l4proto udp' : `udp dport ${port}`
    const rules = `table inet loss {
      chain input {
        type filter hook input priority filter
        ${datagrams} numgen random mod 100 <= ${percent - 1} counter drop
      }
    }`
    await this.start(['nft', rules], { name: 'nft' }).finish()
  }

  /** The number of datagrams that `lose` has dropped. */
  async lost(): Promise<number> {
    const listing = await this.start(['nft', 'list', 'table', 'inet', 'loss']).finish()
    return Number(/counter packets (\d+)/.exec(listing.join('\n'))?.[1])
  }

  /** Runs commands that must all succeed, and gives their output. */
  shell(script: string): Promise<string[]> {
    return this.start(['sh', '-ec', script], { name: 'ip' }).finish()
  }
}
