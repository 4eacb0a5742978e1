// tshark takes longer to start than to read most captures, so one process reads them all in turn.
import { spawn } from 'node:child_process'
import { readFile } from 'node:fs/promises'
import { createInterface } from 'node:readline'

/** The discard port. One datagram to it ends each capture. */
export const MARKER_PORT = 9

export interface Dissection {
  messages: number
  malformed: string[]
}

// An ICMP error quotes only the start of a datagram.
const FILTER = `(udp contains "RTPS" || udp.dstport == ${MARKER_PORT}) && !icmp`

// Node's pipes are sockets, which tshark refuses, hence the cat.
const TSHARK = `exec tshark -n -l -r - -o udp.try_heuristic_first:TRUE -Y '${FILTER}' \
  -T fields -E 'aggregator=|' -e udp.dstport -e rtps.vendorId -e _ws.malformed \
  -e _ws.expert.message < <(cat)`

/** Wireshark says this of some ports that the kernel hands out like any other. */
const HARMLESS_REMARK = /^Possible traceroute/

class Dissector {
  // It ends with its input, and so with this process.
  readonly #tshark = spawn('bash', ['-c', TSHARK])
  readonly #lines = createInterface({ input: this.#tshark.stdout })[Symbol.asyncIterator]()
  #errors = ''

  constructor() {
    const report = (text: unknown) => (this.#errors += String(text))
    this.#tshark.on('error', report).stdin.on('error', report)
    this.#tshark.stderr.on('data', report)
  }

  async read(file: string): Promise<Dissection> {
    this.#tshark.stdin.write(await readFile(file))
    const dissection: Dissection = { messages: 0, malformed: [] }
    for (;;) {
      const line = await this.#lines.next()
      if (line.done) throw new Error(`tshark ended while it read ${file}\n${this.#errors}`)
      const [port, vendor, fault, remarks = ''] = line.value.split('\t')
      if (Number(port) === MARKER_PORT) return dissection
      dissection.messages++
      const faults = [fault, ...remarks.split('|')].filter((it) => it && !HARMLESS_REMARK.test(it))
      if (vendor && faults.length === 0) continue
      dissection.malformed.push(
        `message ${dissection.messages}, vendor ${vendor}: ${faults.join(' ')}`,
      )
    }
  }
}

let dissector: Dissector | undefined
let queue: Promise<unknown> = Promise.resolve()

/** Checks the RTPS messages in a capture, up to its marker. No message may follow that. */
export function dissect(file: string): Promise<Dissection> {
  const dissection = queue.then(() => (dissector ??= new Dissector()).read(file))
  queue = dissection.catch(() => (dissector = undefined))
  return dissection
}
