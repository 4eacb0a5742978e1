import { beforeEach, describe, expect, type TestContext } from 'vitest'
import { Capture } from '../support/capture.js'
import { cyclone, cyclonePython, fastdds, starling } from '../support/implementations.js'
import type { Implementation } from '../support/implementations.js'
import { Network } from '../support/network.js'
import { Peer, type Endpoint } from '../support/peer.js'

/** Who writes, and who reads. */
export interface Pairing {
  from: Implementation
  to: Implementation
}

const BUILD_TIMEOUT = 600_000

const PAIRINGS: Pairing[] = [
  { from: starling, to: starling },
  ...[cyclone, cyclonePython, fastdds].flatMap((vendor) => [
    { from: starling, to: vendor },
    { from: vendor, to: starling },
  ]),
]

/** Defines the same tests for Starling with itself, and with each vendor in each direction. */
export function forEachPairing(define: (pairing: Pairing) => void): void {
  for (const pairing of PAIRINGS) {
    describe.concurrent(`${pairing.from.name} to ${pairing.to.name}`, () => {
      // The first test of a vendor has its peer compiled, which must not use up the test's own time.
      beforeEach(async (context) => {
        await Promise.all([pairing.from.command(context), pairing.to.command(context)])
      }, BUILD_TIMEOUT)
      define(pairing)
    })
  }
}

type Role = 'writer' | 'reader'

/** Whether the readers have a host of their own. */
export type Placement = 'two hosts' | 'one host'

/** Writers and readers on a network of their own that is being recorded. */
export class Exchange {
  readonly #peers: Peer[] = []

  private constructor(
    private readonly hosts: Record<Role, Network>,
    private readonly capture: Capture,
    private readonly pairing: Pairing,
    private readonly endpoint: Endpoint,
  ) {}

  static async open(
    context: TestContext,
    pairing: Pairing,
    endpoint: Endpoint,
    placement: Placement = 'two hosts',
  ): Promise<Exchange> {
    const [writer, reader = writer] =
      placement === 'two hosts'
        ? await Network.createPair(context)
        : ([await Network.create(context)] as const)
    return new Exchange({ writer, reader }, await Capture.start(writer), pairing, endpoint)
  }

  /** Starts one end, with these changes to the QoS. */
  async start(role: Role, qos?: Partial<Endpoint>, env?: NodeJS.ProcessEnv): Promise<Peer> {
    const implementation = role === 'writer' ? this.pairing.from : this.pairing.to
    const peer = await Peer.start(
      this.hosts[role],
      implementation,
      role,
      { ...this.endpoint, ...qos },
      env,
    )
    this.#peers.push(peer)
    return peer
  }

  /** Starts both ends, and waits until each has matched the other. */
  async connect(env?: NodeJS.ProcessEnv): Promise<{ writer: Peer; reader: Peer }> {
    const reader = await this.start('reader', {}, env)
    const writer = await this.start('writer', {}, env)
    await Promise.all([writer.matched(1), reader.matched(1)])
    return { writer, reader }
  }

  /** From now on, drops this share of the datagrams in each direction between the two hosts. */
  async lose(percent: number): Promise<void> {
    await Promise.all([this.hosts.writer.lose(percent), this.hosts.reader.lose(percent)])
  }

  /** The number of datagrams for the readers that `lose` has dropped. */
  lost(): Promise<number> {
    return this.hosts.reader.lost()
  }

  /** Closes both ends, and has Wireshark check every message, from greeting to goodbye. */
  async close(): Promise<void> {
    await Promise.all(this.#peers.map((peer) => peer.close()))
    await this.capture.stop()
    const { messages, malformed } = await this.capture.dissect()
    expect(messages).toBeGreaterThan(0)
    expect(malformed).toEqual([])
  }
}
