// Three temperature sensors that each report five times, and are then switched off.
import { setTimeout as sleep } from 'node:timers/promises'
import { Participant } from 'starling-dds'
import { Reading } from './reading.mjs'

const participant = new Participant({ name: 'boiler' })
const writer = participant.topic('readings', Reading).writer()
await writer.waitForMatched({ timeout: 30_000 })

const sensors = [1, 2, 3]
for (let round = 0; round < 5; round++) {
  for (const sensor of sensors) {
    await writer.write({ sensor, celsius: 20 + sensor + round / 4, at: BigInt(Date.now()) })
  }
  await sleep(100)
}
for (const sensor of sensors) await writer.dispose({ sensor })

await participant.close()
