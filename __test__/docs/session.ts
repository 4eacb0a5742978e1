// Follows a page as its reader would: saves each file, and types each command, in order.
import { delimiter, join } from 'node:path'
import { expect, type TestContext } from 'vitest'
import { Network } from '../support/network.js'
import { need } from '../support/prerequisites.js'
import type { Program } from '../support/program.js'
import type { Page } from './pages.js'
import { addFile, createProject } from './project.js'
import { isAsShown, stepsOf, type Step } from './transcript.js'

/** These show what has been discovered when they look, and a busy machine can be later than that. */
const LOOKS_ONCE = /\bstarling (ls|ps|typeof|topology|doctor)\b/
const MAX_LOOKS = 5
/** How the command starts a remark that it makes only when the other side is slow to start. */
const STILL_WAITING = 'waiting: '

export async function followSessions(context: TestContext, page: Page): Promise<void> {
  if (page.blocks.some(({ code }) => code.includes('ddsperf'))) need(context, 'cyclone')
  const terminal = new Terminal(await Network.create(context), createProject(page, 'session'))
  for (const { fence, title, code } of page.blocks) {
    if (title) addFile(terminal.folder, title, code)
    else if (fence === 'console') for (const step of stepsOf(code)) await terminal.type(step)
  }
  await terminal.close()
}

class Terminal {
  readonly #jobs: Program[] = []
  readonly #running = new Set<Program>()

  constructor(
    private readonly network: Network,
    readonly folder: string,
  ) {}

  async type({ command, shown, ending }: Step): Promise<void> {
    if (typeof ending === 'number') return this.#complete(command, shown, ending)
    const program = this.#start(command)
    const hasPrinted = () => isAsShown(program.lines, [...shown, '…'])
    await program.until(`it printed:\n${shown.join('\n')}\n`, hasPrinted)
    if (ending === 'background') this.#jobs.push(program)
    else await this.#interrupt(program)
  }

  async close(): Promise<void> {
    await Promise.all(this.#jobs.map((job) => this.#interrupt(job)))
  }

  async #interrupt(program: Program): Promise<void> {
    expect(this.#running.has(program), `it ended by itself:\n${program.lines.join('\n')}`).toBe(
      true,
    )
    this.#signal(program, 'SIGINT')
    await program.exited()
  }

  async #complete(command: string, shown: readonly string[], ending: number): Promise<void> {
    for (let looks = LOOKS_ONCE.test(command) ? MAX_LOOKS : 1; looks > 0; looks--) {
      const program = this.#start(command)
      const status = await program.exited()
      const printed = program.lines.filter((line) => !line.startsWith(STILL_WAITING))
      if (status === ending && isAsShown(printed, shown)) return
      if (looks === 1) expect([status, ...printed], command).toEqual([ending, ...shown])
    }
  }

  /** In a process group of its own, which is what a terminal sends signals to. */
  #start(command: string): Program {
    const bash = ['setsid', 'bash', '-o', 'pipefail', '-c', `exec 2>&1; ${command}`]
    const env = {
      PATH: [join(this.folder, 'node_modules/.bin'), process.env.PATH].join(delimiter),
      npm_config_offline: 'true',
      npm_config_update_notifier: 'false',
      NO_COLOR: '1',
      FORCE_COLOR: undefined,
    }
    const program = this.network.start(bash, { name: command, cwd: this.folder, env })
    this.#running.add(program)
    void program.exited().then(() => this.#running.delete(program))
    this.network.context.onTestFinished(() => this.#signal(program, 'SIGKILL'))
    return program
  }

  #signal(program: Program, signal: NodeJS.Signals): void {
    try {
      if (this.#running.has(program)) process.kill(-program.pid, signal)
    } catch {
      // It has not made its group yet, or has just ended.
      program.kill(signal)
    }
  }
}
