// busy.mjs TOPIC: writes to TOPIC/out, keeps JavaScript from running for 30 s, then reads TOPIC/in.
import { writeSync } from 'node:fs'
import { Participant, presets } from 'starling-dds'
import { Reading } from './shared.mjs'

const name = process.argv[2]
const participant = new Participant()
const writer = participant.topic(`${name}/out`, Reading).writer(presets.lossless)
const reader = participant.topic(`${name}/in`, Reading).reader(presets.lossless)
await Promise.all([writer.waitForMatched(), reader.waitForMatched()])

for (let seq = 0; seq < 1000; seq++) writer.tryWrite({ sensor: 1, seq })
const firstValue = reader.values().next()
writeSync(1, 'busy\n')
Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 30_000)
writeSync(1, 'free\n')

const values = [(await firstValue).value, ...reader.take().map(({ data }) => data)]
console.log(`${values.filter((value, index) => value?.seq === index).length} in order`)
for (const endpoint of [writer, reader]) {
  const { currentCount, totalCount } = endpoint.status('matched')
  console.log(`${currentCount} matched of ${totalCount}`)
}
await participant.close()
