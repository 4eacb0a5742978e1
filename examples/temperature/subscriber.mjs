// Prints readings until every sensor that it has seen is switched off.
import { Participant } from 'starling-dds'
import { Reading } from './reading.mjs'

const participant = new Participant({ name: 'display' })
const reader = participant.topic('readings', Reading).reader()

const running = new Set()
for await (const { data, key } of reader.samples({ timeout: 30_000 })) {
  if (data) {
    running.add(key.sensor)
    console.log(`sensor ${key.sensor}: ${data.celsius.toFixed(2)} °C`)
  } else {
    running.delete(key.sensor)
    console.log(`sensor ${key.sensor} is off`)
    if (running.size === 0) break
  }
}

await participant.close()
