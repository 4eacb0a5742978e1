// One worker reads a whole stream, while others that read it too are terminated one after another.
import { once } from 'node:events'
import { isMainThread, parentPort, Worker } from 'node:worker_threads'
import { Participant, presets } from 'starling-dds'
import { HOUR, Reading } from './shared.mjs'

const ROUNDS = 6
const SAMPLES_PER_ROUND = 500

// Each worker has the domain only from an environment of its own.
const DOMAIN = 5
const participant = new Participant(isMainThread ? { domain: DOMAIN } : { leaseDuration: HOUR })
const topic = participant.topic('readings', Reading)

/** @param {string} transports */
function startReader(transports) {
  const env = { STARLING_DOMAIN: String(DOMAIN), STARLING_TRANSPORTS: transports }
  return new Worker(new URL(import.meta.url), { env })
}

if (isMainThread) {
  const writer = topic.writer({ history: 'all', maxSamples: 100 })
  const survivor = startReader('udp')
  /** @type {number[]} */
  const received = []
  survivor.on('message', (seq) => received.push(seq))
  for (let round = 0, seq = 0; round < ROUNDS; round++) {
    const victim = startReader(round % 2 === 0 ? 'udp' : 'local')
    const ended = once(victim, 'exit')
    victim.once('message', () => victim.terminate())
    await writer.waitForMatched({ count: 2 })
    for (let i = 0; i < SAMPLES_PER_ROUND; i++) await writer.write({ sensor: 1, seq: seq++ })
    await ended
    for await (const { currentCount } of writer.statuses('matched')) if (currentCount === 1) break
  }
  while (received.length < ROUNDS * SAMPLES_PER_ROUND) await once(survivor, 'message')
  console.log(`${received.filter((seq, index) => seq === index).length} in order`)
  await Promise.all([survivor.terminate(), participant.close()])
} else {
  for await (const { seq } of topic.reader(presets.lossless)) parentPort?.postMessage(seq)
}
