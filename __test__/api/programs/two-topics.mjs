// two-topics.mjs writer|reader: the writer sends a large sample, and then small ones on another
// topic, each once the one before is acknowledged. The reader prints them as they come.
import { Participant } from 'starling-dds'
import { Blob } from './shared.mjs'

const SMALL_COUNT = 5

const participant = new Participant({ transports: ['udp'] })
const [large, small] = [participant.topic('large', Blob), participant.topic('small', Blob)]

if (process.argv[2] === 'writer') {
  const [bulk, chatter] = [large.writer(), small.writer()]
  await Promise.all([bulk.waitForMatched(), chatter.waitForMatched()])
  await bulk.write({ seq: 0, bytes: new Uint8Array(2_000_000) })
  for (let seq = 1; seq <= SMALL_COUNT; seq++) {
    await chatter.write({ seq, bytes: [] })
    await chatter.waitForAcks()
  }
  await bulk.waitForAcks()
} else {
  const print = async (/** @type {typeof large} */ topic, /** @type {number} */ last) => {
    for await (const { seq, bytes } of topic.reader()) {
      console.log(`${topic.name} ${seq} ${bytes.length}`)
      if (seq === last) break
    }
  }
  await Promise.all([print(large, 0), print(small, SMALL_COUNT)])
}
await participant.close()
