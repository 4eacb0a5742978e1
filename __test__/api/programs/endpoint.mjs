// endpoint.mjs writer|reader QOS OPTIONS: one endpoint that prints its events until its input ends.
// A writer writes each line of input, and a reader prints what it gets. The line `network` has
// either print its report.
import { createInterface } from 'node:readline'
import { Participant } from 'starling-dds'
import { Reading } from './shared.mjs'

const [role, qos = '{}', options = '{}'] = process.argv.slice(2)
const participant = new Participant(JSON.parse(options))
const topic = participant.topic('readings', Reading)
const endpoint = role === 'writer' ? topic.writer(JSON.parse(qos)) : topic.reader(JSON.parse(qos))
endpoint.on('matched', ({ currentCount }) => console.log(`matched ${currentCount}`))
endpoint.on('incompatibleQos', () => console.log('incompatible'))
console.log('ready')

async function print() {
  if ('take' in endpoint) for await (const { seq } of endpoint) console.log(`sample ${seq}`)
}

const printing = print()
for await (const line of createInterface({ input: process.stdin })) {
  if (line === 'network') console.log(JSON.stringify(participant.network()))
  else if ('write' in endpoint) await endpoint.write({ sensor: 1, seq: Number(line) })
}
await Promise.all([participant.close(), printing])
console.log('closed')
