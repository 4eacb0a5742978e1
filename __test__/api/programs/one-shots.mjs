// one-shots.mjs COUNT: that many participants each match, write one sample and close.
import { Participant } from 'starling-dds'
import { Reading } from './shared.mjs'

const AT_ONCE = 5

let next = 0
async function work() {
  while (next < Number(process.argv[2])) {
    const seq = next++
    const participant = new Participant({ linger: 30_000 })
    const writer = participant.topic('readings', Reading).writer()
    await writer.waitForMatched()
    await writer.write({ sensor: seq, seq })
    await participant.close()
  }
}
await Promise.all(Array.from({ length: AT_ONCE }, work))
