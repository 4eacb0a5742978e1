// One network and one Cyclone DDS process for all tests of the tools. Each test has its own domain.

import { afterAll, expect, vi, type TestContext } from 'vitest'
import { join } from 'node:path'
import { root } from '../../scripts/lib/command.mjs'
import { Network } from '../support/network.js'
import { need, python } from '../support/prerequisites.js'
import type { Program, ProgramOptions } from '../support/program.js'
import { STARLING } from './starling.js'

/** For waits that only a failing test sees the end of. */
export const PATIENT = ['--timeout', '50']

export const reading = (sensor: number, changes: object = {}) => ({
  sensor,
  celsius: 21.5,
  at: '9007199254740993',
  drift: '-1',
  state: 'HEATING',
  place: { room: 'Küche "1"', floor: -2 },
  history: [0.1, 1e300],
  ...changes,
})

export const valve = (id: string, open = 1) => ({ id, open })

/** What a test needs of an object that `--json` prints. */
// oxlint-disable-next-line typescript/no-explicit-any -- as `JSON.parse` gives it
export type Json = any

const endings: (() => unknown)[] = []
let shared: Promise<{ network: Network; peer: Program }> | undefined
let [lastDomain, lastNumber] = [0, 0]

afterAll(() => Promise.all(endings.map((end) => end())))

async function share(first: TestContext) {
  const lasting = {
    ...first,
    onTestFailed() {},
    onTestFinished: (end: () => unknown) => endings.push(end),
  }
  const network = await Network.create(lasting as unknown as TestContext)
  return { network, peer: network.start([python, join(root, '__test__/peers/plant.py')]) }
}

export class Plant {
  readonly domain = ++lastDomain

  private constructor(
    readonly context: TestContext,
    private readonly network: Network,
    readonly peer: Program,
  ) {}

  static async create(context: TestContext): Promise<Plant> {
    need(context, 'namespace')
    need(context, 'cyclonePython')
    const { network, peer } = await (shared ??= share(context))
    return new Plant(context, network, peer)
  }

  writer(topic: string, type = 'Valve', qos: object = {}): Promise<Endpoint> {
    return this.#endpoint('writer', topic, type, qos)
  }

  reader(topic: string, type = 'Valve', qos: object = {}): Promise<Endpoint> {
    return this.#endpoint('reader', topic, type, qos)
  }

  /** Starts the command in this domain. */
  start(args: readonly string[], options: ProgramOptions = {}): Program {
    const env = { STARLING_DOMAIN: String(this.domain), ...options.env }
    return this.program([...STARLING, ...args], {
      name: `starling ${args.join(' ')}`,
      ...options,
      env,
    })
  }

  /** Runs a shell script, in which `starling` is the command. */
  shell(script: string, options: ProgramOptions = {}): Program {
    const define = `starling() { "$0" "$CLI" "$@"; }; set -o pipefail; ${script}`
    const env = { STARLING_DOMAIN: String(this.domain), CLI: STARLING[1], ...options.env }
    return this.program(['bash', '-c', define, process.execPath], {
      name: script,
      ...options,
      env,
    })
  }

  /** Starts a program in the network, which ends with this test. */
  program(command: readonly string[], options: ProgramOptions = {}): Program {
    const program = this.network.start(command, options)
    this.context.onTestFailed(() =>
      console.error(options.name, program.lines.slice(-20), program.errors),
    )
    this.context.onTestFinished(() => program.kill('SIGKILL'))
    return program
  }

  async run(...args: string[]) {
    const program = this.start(args)
    return { status: await program.exited(), lines: program.lines, errors: program.errors }
  }

  /** What the command prints with `--json`, if it succeeds. */
  async json(...args: string[]): Promise<Json[]> {
    return objects(await this.start([...args, '--json']).finish())
  }

  async order(order: object): Promise<void> {
    const number = ++lastNumber
    this.peer.send(JSON.stringify({ ...order, number }))
    await this.peer.printed(`{"done": ${number}}`)
  }

  async #endpoint(role: string, topic: string, type: string, qos: object): Promise<Endpoint> {
    const id = ++lastNumber
    await this.order({ verb: 'create', id, role, domain: this.domain, topic, type, qos })
    return new Endpoint(this, id)
  }
}

export class Endpoint {
  constructor(
    readonly plant: Plant,
    readonly id: number,
  ) {}

  async write(...values: object[]): Promise<void> {
    await Promise.all(values.map((value) => this.do('write', value)))
  }

  do(verb: 'write' | 'dispose' | 'repeat' | 'close', value?: object): Promise<void> {
    return this.plant.order({ verb, id: this.id, value })
  }

  /** What it has printed under a name. */
  said(name: 'matched' | 'data' | 'disposed'): Json[] {
    const prefix = `{"id": ${this.id}, "${name}"`
    return objects(this.plant.peer.lines.filter((line) => line.startsWith(prefix))).map(
      (it) => it[name],
    )
  }

  matched(count = 1): Promise<void> {
    return this.plant.peer.until(`${count} matched`, () => this.said('matched').at(-1) >= count)
  }

  /** Waits for so many values or disposes, and gives all that there are. */
  async got(count: number, name: 'data' | 'disposed' = 'data'): Promise<Json[]> {
    await this.plant.peer.until(`${count} of ${name}`, () => this.said(name).length >= count)
    return this.said(name)
  }
}

export function objects(lines: readonly string[]): Json[] {
  return lines.map((line) => JSON.parse(line))
}

export const eventually = (check: () => unknown) => vi.waitFor(check, { timeout: 50_000 })

export function printed(program: Program, count: number): Promise<void> {
  return program.until(`it printed ${count} lines`, () => program.lines.length >= count)
}

/** Presses Ctrl-C, which must end the program well. */
export async function interrupt(program: Program): Promise<void> {
  program.kill('SIGINT')
  expect(await program.exited()).toBe(0)
}
