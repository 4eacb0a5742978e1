// Prints which entities work on, and which are freed, once the program has let go of them.
import { setImmediate as turn } from 'node:timers/promises'
import { AsyncWaitSet, Participant, WaitSet } from 'starling-dds'
import { Reading } from './shared.mjs'

async function collect() {
  for (let round = 0; round < 5; round++) {
    await turn()
    globalThis.gc?.()
  }
}

const open = () => new Participant({ transports: ['local'] }).topic('readings', Reading)

/** Nothing of the program refers to these readers, or to their participant. */
function use() {
  const topic = open()
  topic.participant.unref()
  const reader = topic.reader()
  const set = new AsyncWaitSet()
  set.start()
  return Object.entries({
    listener: new Promise((resolve) => topic.reader().on('dataAvailable', resolve)),
    loop: topic.reader().values().next(),
    'wait set': new WaitSet().attach(topic.reader().readCondition()).wait(),
    handler: new Promise((resolve) =>
      set.attach(reader.readCondition().setHandler(() => resolve(reader.take()))),
    ),
  }).map(([how, heard]) => heard.then(() => console.log(`${how} heard`)))
}

/** @param {import('starling-dds').Topic<typeof Reading>} topic */
async function useAndClose(topic) {
  const reader = topic.reader({ filter: () => true }).on('matched', () => {})
  longLived.attach(reader.readCondition().setHandler(() => {}))
  await reader.waitForMatched()
  await reader.close()
  return new WeakRef(reader)
}

const [writer, longLived] = [open().writer(), new AsyncWaitSet()]
longLived.start()
const heard = use()
await collect()
await writer.waitForMatched({ count: 4 })
await writer.write({ sensor: 1, seq: 0 })
await Promise.all(heard)

const closed = await useAndClose(writer.topic)
await collect()
console.log(`closed reader ${closed.deref() === undefined ? 'freed' : 'kept'}`)
await writer.topic.participant.close()
