import type { TestContext } from 'vitest'
import { CYCLONEDDS_URI, inNamespaceOf, inNewNamespace } from '../../scripts/lib/namespace.mjs'
import { need } from './prerequisites.js'
import { Program, type ProgramOptions } from './program.js'

/**
 * A network namespace for one test. Nothing in it can reach the machine's network or another test,
 * so its programs run with default discovery, multicast included.
 */
export class Network {
  private constructor(
    readonly context: TestContext,
    private readonly holder: Program,
  ) {}

  static async create(context: TestContext, { mtu = 65_536 } = {}): Promise<Network> {
    need(context, 'namespace')
    // Without gso_max_segs, a batch sent with segmentation offload would cross the loopback as one
    // packet, which is not what a capture or a lossy link sees on a wire.
    const script = `ip link set lo mtu ${mtu} gso_max_segs 1 && echo ready && exec cat`
    const holder = new Program(context, inNewNamespace(['sh', '-c', script]), { name: 'namespace' })
    await holder.printed('ready')
    return new Network(context, holder)
  }

  start(command: readonly string[], options: ProgramOptions = {}): Program {
    return new Program(this.context, inNamespaceOf(this.holder.pid, command), {
      name: command.join(' '),
      ...options,
      env: { STARLING_LOCALHOST_ONLY: undefined, CYCLONEDDS_URI, ...options.env },
    })
  }

  /** Sends one UDP datagram to a port of the namespace's loopback. */
  async send(port: number, bytes: Uint8Array): Promise<void> {
    const script = `echo $0 | base64 --decode > /dev/udp/127.0.0.1/${port}`
    await this.start(['bash', '-c', script, Buffer.from(bytes).toString('base64')]).finish()
  }

  /** From now on, drops this share of UDP datagrams at random: of all, or of those to one port. */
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
}
