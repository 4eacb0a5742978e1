// costs.mjs WHAT: prints as JSON what something costs. Needs Linux, --expose-gc and a quiet network.
import { readdirSync, readFileSync } from 'node:fs'
import { setTimeout as sleep } from 'node:timers/promises'
import { Participant, presets } from 'starling-dds'
import { HOUR, Reading } from './shared.mjs'

/** @param {import('starling-dds').WriterQos} [qos] */
async function link(qos) {
  const open = () => new Participant({ transports: ['udp'] }).unref().topic('readings', Reading)
  const [writer, reader] = [open().writer(qos), open().reader(presets.lossless)]
  await writer.waitForMatched({ timeout: HOUR })
  const close = () => Promise.all([writer, reader].map(({ topic }) => topic.participant.close()))
  return { writer, reader, close }
}

function datagramsReceived() {
  const counters = readFileSync('/proc/net/snmp', 'utf8').match(/^Udp: \d.*/m)?.[0]
  return Number(counters?.split(' ')[1])
}

/** For 1,000 small samples. */
async function datagrams() {
  const values = Array.from({ length: 1000 }, (_, seq) => ({ sensor: 1, seq }))
  /** @type {Record<string, number>} */
  const counts = {}
  for (const way of ['write', 'writeMany', 'latencyBudget']) {
    const latencyBudget = way === 'latencyBudget' ? HOUR : 0
    const { writer, close } = await link({ ...presets.lossless, latencyBudget })
    const before = datagramsReceived()
    if (way === 'writeMany') await writer.writeMany(values)
    else for (const value of values) await writer.write(value)
    await writer.waitForAcks({ timeout: HOUR })
    counts[way] = datagramsReceived() - before
    await close()
  }
  return counts
}

/** How often any thread is woken in 3 s, while a loop and a listener wait. */
async function wakeUps() {
  const { writer, reader } = await link()
  await writer.write({ sensor: 1, seq: 0 })
  await reader.values({ timeout: HOUR }).next()
  void reader.values().next()
  writer.on('matched', () => {})
  await sleep(2000)
  const before = process.resourceUsage().voluntaryContextSwitches
  await sleep(3000)
  return process.resourceUsage().voluntaryContextSwitches - before
}

async function useAndClose() {
  const { writer, reader, close } = await link()
  writer.on('matched', () => {})
  await Promise.all([reader.waitForData({ timeout: HOUR }), writer.write({ sensor: 1, seq: 0 })])
  await close()
  return [writer, reader, writer.topic.participant].map((entity) => new WeakRef(entity))
}

/** What 20 pairs of closed participants leave behind, once that has stopped shrinking. */
async function leftovers() {
  const count = (/** @type {string} */ what) => readdirSync(`/proc/self/${what}`).length
  await useAndClose()
  const [files, threads] = [count('fd'), count('task')]
  const entities = []
  for (let round = 0; round < 20; round++) entities.push(...(await useAndClose()))
  for (let attempt = 0; ; attempt++) {
    await sleep(100)
    globalThis.gc?.()
    const left = {
      entities: entities.filter((entity) => entity.deref()).length,
      files: Math.max(0, count('fd') - files),
      threads: Math.max(0, count('task') - threads),
    }
    if (attempt === 50 || Object.values(left).every((it) => it === 0)) return left
  }
}

/** @type {Record<string, () => Promise<unknown>>} */
const COSTS = { datagrams, wakeUps, leftovers }
console.log(JSON.stringify(await COSTS[process.argv[2] ?? '']?.()))
