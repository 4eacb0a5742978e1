// ending.mjs TOPIC HOW: when a sample comes on TOPIC/cue, writes last words and ends in some way.
// The batch is never due and the lease never expires, so only an orderly end tells the peer.
import { writeSync } from 'node:fs'
import { Participant } from 'starling-dds'
import { HOUR, Reading } from './shared.mjs'

const [name = '', how = ''] = process.argv.slice(2)
const participant = new Participant({ leaseDuration: HOUR, linger: 30_000 })
const writer = participant.topic(name, Reading).writer({ latencyBudget: HOUR })
const cues = participant.topic(`${name}/cue`, Reading).reader()

function fail() {
  throw new Error('a fault of the application')
}

/** @type {Record<string, () => unknown>} */
const ENDINGS = {
  close: () => participant.close(),
  'unref and close': () => participant.unref().close(),
  unref: () => void participant.unref(),
  'unref during a loop': () => {
    void cues.values().next()
    writer.on('matched', () => {})
    participant.unref()
  },
  exit: () => process.exit(3),
  'exit while closing': () => {
    void participant.close()
    process.exit(3)
  },
  throw: fail,
  'unhandled rejection': () => void Promise.resolve().then(fail),
  'throw in nextTick': () => process.nextTick(fail),
  'throw in a microtask': () => queueMicrotask(fail),
  wait: () => console.log('waiting'),
  'unref, ref and wait': () => {
    participant.unref().ref()
    setTimeout(() => console.log('waiting'), 100).unref()
  },
  spin: () => {
    writeSync(1, 'waiting\n')
    while (performance.now() < HOUR);
  },
}

await writer.waitForMatched()
console.log('ready')
for await (const _ of cues) {
  writer.tryWrite({ sensor: 1, seq: 42 })
  await ENDINGS[how]?.()
  break
}
