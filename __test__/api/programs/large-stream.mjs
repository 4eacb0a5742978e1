// Sends itself 5,000 samples of 1 MB over UDP, and prints its resident megabytes after each 100.
import { Participant, presets } from 'starling-dds'
import { Blob } from './shared.mjs'

const COUNT = 5000

const open = () => new Participant({ transports: ['udp'] }).topic('blobs', Blob)
const [writer, reader] = [open().writer(presets.lossless), open().reader(presets.lossless)]
await writer.waitForMatched()

async function write() {
  const bytes = new Uint8Array(1_000_000).fill(1)
  for (let seq = 1; seq <= COUNT; seq++) await writer.write({ seq, bytes })
}

async function read() {
  for await (const { seq } of reader) {
    if (seq % 100 === 0) console.log(process.memoryUsage.rss() / 1e6)
    if (seq === COUNT) break
  }
}

await Promise.all([write(), read()])
await Promise.all([writer, reader].map(({ topic }) => topic.participant.close()))
