import { join } from 'node:path'
import type { TestContext } from 'vitest'
import { Network } from '../support/network.js'
import { need, python } from '../support/prerequisites.js'
import type { Program } from '../support/program.js'

interface Exported {
  attributes: Record<string, string | number>
  resource: Record<string, string | number>
  protocol: string
  /** The header `x-tenant` of its request. */
  tenant: string | null
}

export interface Span extends Exported {
  span: string
  traceId: string
  spanId: string
  parentId: string
  links: string[]
}

interface Point extends Exported {
  metric: string
  /** Of a histogram, its count. */
  value: number
}

/** What one service has exported. */
export class Report {
  constructor(readonly items: (Span | Point)[]) {}

  spans(name: string): Span[] {
    return this.items.filter((item): item is Span => 'span' in item && item.span === name)
  }

  /** The last value of each series, by a name such as `dds.queue.depth readings writer`. */
  get metrics(): Record<string, number> {
    const labels = ({ attributes: { topic, ...others } }: Point) => [
      topic,
      ...Object.values(others),
    ]
    const points = this.items.filter((item) => 'metric' in item)
    return Object.fromEntries(
      points.map((it) => [[it.metric, ...labels(it)].filter(Boolean).join(' '), it.value]),
    )
  }
}

/** receiver.py, at the standard ports of a network namespace. */
export class Collector {
  private constructor(
    readonly network: Network,
    private readonly receiver: Program,
  ) {}

  static async start(context: TestContext, tls: string[] = [], network?: Network) {
    need(context, 'otlp')
    network ??= await Network.create(context)
    const receiver = network.start([python, join(import.meta.dirname, 'receiver.py'), ...tls])
    await receiver.printed('ready')
    return new Collector(network, receiver)
  }

  of(service: string): Report {
    const items: (Span | Point)[] = this.receiver.lines.slice(1).map((line) => JSON.parse(line))
    return new Report(items.filter(({ resource }) => resource['service.name'] === service))
  }

  until(what: string, condition: () => boolean): Promise<void> {
    return this.receiver.until(what, condition)
  }

  /** From then on `of` has all that was exported. */
  async stop(): Promise<void> {
    await this.receiver.finish()
  }
}

/** Starts a scenario of scenarios.mjs with these options of `initTelemetry`. */
export function play(network: Network, scenario: string, options: object, env = {}): Program {
  const path = join(import.meta.dirname, 'scenarios.mjs')
  return network.start([process.execPath, path, scenario, JSON.stringify(options)], { env })
}
