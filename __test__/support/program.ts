import { spawn, type ChildProcessWithoutNullStreams } from 'node:child_process'
import { EventEmitter, once } from 'node:events'
import { readdirSync, readFileSync } from 'node:fs'
import { createInterface } from 'node:readline'
import { setTimeout as delay } from 'node:timers/promises'
import type { TestContext } from 'vitest'

export interface ProgramOptions {
  /** What failures call the program. */
  name?: string
  cwd?: string
  /** Added to this process's environment; `undefined` removes a variable. */
  env?: NodeJS.ProcessEnv
}

/** A child process that speaks in lines, and is killed at the end of the test that started it. */
export class Program {
  /** The lines of standard output so far. */
  readonly lines: string[] = []
  /** Standard error so far. */
  errors = ''

  readonly #name: string
  readonly #child: ChildProcessWithoutNullStreams
  readonly #changes = new EventEmitter()
  #ending: number | string | undefined

  constructor(context: TestContext, command: readonly string[], options: ProgramOptions = {}) {
    const [file = '', ...args] = command
    this.#name = options.name ?? command.join(' ')
    this.#child = spawn(file, args, { cwd: options.cwd, env: { ...process.env, ...options.env } })

    createInterface({ input: this.#child.stdout }).on('line', (line) => {
      this.lines.push(line)
      this.#changes.emit('change')
    })
    const report = (text: string) => {
      this.errors += text
      this.#changes.emit('change')
    }
    this.#child.stderr.setEncoding('utf8').on('data', report)
    this.#child.on('error', (error) => report(`${error.message}\n`))
    this.#child.stdin.on('error', (error) => report(`${error.message}\n`))
    this.#child.on('close', (status, signal) => {
      this.#ending = status ?? signal ?? 'no status'
      this.#changes.emit('change')
    })

    context.onTestFailed(() => console.error(this.#transcript()))
    context.onTestFinished(async () => {
      this.kill('SIGKILL')
      await this.exited()
    })
  }

  get pid(): number {
    if (this.#child.pid === undefined) throw new Error(`${this.#name} did not start`)
    return this.#child.pid
  }

  send(line: string): void {
    this.#child.stdin.write(`${line}\n`)
  }

  kill(signal: NodeJS.Signals): void {
    this.#child.kill(signal)
  }

  /** Sends SIGSTOP, and waits until that has reached every thread. */
  async freeze(): Promise<void> {
    this.kill('SIGSTOP')
    const threads = `/proc/${this.pid}/task`
    const isStopped = (id: string) => readFileSync(`${threads}/${id}/stat`, 'utf8').includes(') T ')
    while (!readdirSync(threads).every(isStopped)) await delay(5)
  }

  /** Waits until the output makes `condition` true. Fails at once if the program ends first. */
  async until(what: string, condition: () => boolean): Promise<void> {
    while (!condition()) {
      if (this.#ending !== undefined) {
        throw new Error(`${this.#name} ended (${this.#ending}) before ${what}\n${this.errors}`)
      }
      await once(this.#changes, 'change')
    }
  }

  /** Waits until the program has printed this line. */
  printed(line: string): Promise<void> {
    return this.until(`it printed "${line}"`, () => this.lines.includes(line))
  }

  /** Resolves to the exit status, or to the name of the signal that ended the program. */
  async exited(): Promise<number | string> {
    while (this.#ending === undefined) await once(this.#changes, 'change')
    return this.#ending
  }

  /** Ends the program's input, and resolves to its output once it has exited with 0. */
  async finish(): Promise<string[]> {
    this.#child.stdin.end()
    const ending = await this.exited()
    if (ending !== 0) throw new Error(`${this.#name} ended (${ending})\n${this.errors}`)
    return this.lines
  }

  #transcript(): string {
    const heading = `--- ${this.#name}: the last of ${this.lines.length} lines, then its errors`
    return [heading, ...this.lines.slice(-20), this.errors.slice(-4000)].join('\n')
  }
}
