import { randomUUID } from 'node:crypto'
import { mkdirSync, rmSync } from 'node:fs'
import { join } from 'node:path'
import { root } from '../../scripts/lib/command.mjs'
import { dissect, MARKER_PORT, type Dissection } from './dissector.js'
import type { Network } from './network.js'
import { need } from './prerequisites.js'
import { Program } from './program.js'

/** What crosses a network, as Wireshark sees it. A failed test leaves its file in .cache/captures. */
export class Capture {
  private constructor(
    private readonly network: Network,
    private readonly file: string,
    private readonly recorder: Program,
    private readonly marker: string,
  ) {}

  static async start(network: Network): Promise<Capture> {
    const { context } = network
    need(context, 'tshark')
    const directory = join(root, '.cache/captures')
    mkdirSync(directory, { recursive: true })
    const file = join(directory, `${context.task.fullTestName.replace(/\W+/g, '-')}.pcapng`)
    context.onTestFinished(({ task }) => {
      if (task.result?.state === 'fail') console.error(`The capture is in ${file}`)
      else rmSync(file, { force: true })
    })

    const recorder = network.start(['dumpcap', '-q', '-i', network.device, '-B', '64', '-w', file])
    await recorder.until('it opened its file', () => recorder.errors.includes('File:'))
    return new Capture(network, file, recorder, randomUUID())
  }

  /** Stops recording, once everything sent so far is in the file. */
  async stop(): Promise<void> {
    // The kernel hands packets over in blocks, and an unfinished block is lost on exit.
    await this.network.send(MARKER_PORT, Buffer.from(this.marker))
    const script = 'until grep --quiet --fixed-strings "$0" "$1"; do sleep 0.1; done'
    await this.network.start(['sh', '-c', script, this.marker, this.file]).finish()
    this.recorder.kill('SIGINT')
    await this.recorder.finish()
  }

  /** For each packet that passes a display filter, the values of the named fields. */
  async packets(filter: string, fields: readonly string[]): Promise<string[][]> {
    const columns = fields.flatMap((field) => ['-e', field])
    const command = ['tshark', '-n', '-r', this.file, '-Y', filter, '-T', 'fields', ...columns]
    const lines = await new Program(this.network.context, command, { name: 'tshark' }).finish()
    return lines.map((line) => line.split('\t'))
  }

  /** The number of RTPS messages, and a description of each one that Wireshark finds fault with. */
  dissect(): Promise<Dissection> {
    return dissect(this.file)
  }
}
