// The participant that stays: it echoes items, and reads each visitor's own topic while that is there.
import { openSync } from 'node:fs'
import { setTimeout as sleep } from 'node:timers/promises'
import { Worker } from 'node:worker_threads'
import { Participant } from 'starling-dds'
import { serve } from './requests.mjs'
import { lastingTopics, passingTopic, WAIT } from './topics.mjs'

/** @type {Record<string, () => unknown>} */
const LEAKS = {
  memory: () => Buffer.alloc(8 << 10, 1),
  descriptors: () => openSync('/dev/null', 'r'),
  threads: () => new Worker('setInterval(() => {}, 1e6)', { eval: true }),
}
const leak = LEAKS[process.argv[2] ?? '']
const leaked = []

const participant = new Participant({ name: 'resident' })
const topics = lastingTopics(participant)
const echoes = topics.echoes.writer({ purgeUnregisteredAfter: 0 })

/** @type {Map<number, ReturnType<typeof passingTopic>>} */
const guests = new Map()

async function welcome() {
  for await (const { key, info } of topics.visits.reader().samples()) {
    const topic = guests.get(key.number)
    if (info.instanceState !== 'alive') {
      await topic?.closeContained()
      await topic?.close()
      guests.delete(key.number)
    } else if (!topic) {
      const own = passingTopic(participant, key.number)
      guests.set(key.number, own)
      void echo(own.reader())
      if (leak) leaked.push(leak())
    }
  }
}

/** @param {ReturnType<typeof topics.items.reader>} reader */
async function echo(reader) {
  const open = new Set()
  for await (const { data, key } of reader.samples()) {
    if (data) {
      open.add(key.id)
      await echoes.write(data)
    } else if (open.delete(key.id)) {
      await echoes.unregister(key)
    }
  }
  for (const id of open) await echoes.unregister({ id })
}

async function watchDiscovery() {
  for await (const _ of participant.builtinTopic('publications').reader().samples());
}

/** A visitor that was killed is here until its lease ends. */
async function rest() {
  const deadline = performance.now() + WAIT.timeout
  while (guests.size > 0 || participant.discoveredParticipants().length > 0) {
    if (performance.now() > deadline) throw new Error('A visitor that has gone is still known')
    await sleep(100)
  }
}

void welcome()
void echo(topics.items.reader())
void watchDiscovery()
serve({ rest })
