// Throws an exception right after each of 20 samples, and prints how many of them Node reported.
import { setImmediate as turn } from 'node:timers/promises'
import { Participant } from 'starling-dds'
import { Reading } from './shared.mjs'

const open = () => new Participant({ transports: ['udp'] }).topic('readings', Reading)
const [writer, reader] = [open().writer(), open().reader()]
await writer.waitForMatched()

let reported = 0
process.on('uncaughtException', () => reported++)
for (let seq = 0; seq < 20; seq++) {
  setTimeout(() => writer.tryWrite({ sensor: 1, seq }), 1)
  await reader.values().next()
  process.nextTick(() => {
    throw new Error('a fault of the application')
  })
  await turn()
}
console.log(`${reported} reported`)
await Promise.all([writer, reader].map(({ topic }) => topic.participant.close()))
