// tour.mjs ask|answer: uses what depends most on the runtime, between two processes. The one that
// asks prints a line for each part. The other sends everything back, until the first has gone.
import { deepStrictEqual } from 'node:assert'
import { pipeline } from 'node:stream/promises'
import { Participant, t } from 'starling-dds'

const Parcel = t.struct('tour::Parcel', {
  id: t.key(t.uint32),
  label: t.string(),
  at: t.int64,
  state: t.enum('tour::State', ['packed', 'sent']),
  route: t.sequence(t.struct('tour::Stop', { lat: t.float64, lon: t.float64 })),
  bytes: t.sequence(t.octet),
})

const COUNT = 300
const LARGE = 1 << 20
/** So little that each side has to wait for the other, and be woken. */
const NARROW = /** @type {const} */ ({ history: 'all', maxSamples: 8 })

const isAsking = process.argv[2] === 'ask'
const participant = new Participant()
const topic = (/** @type {boolean} */ isOut) => participant.topic(isOut ? 'out' : 'back', Parcel)
const writer = topic(isAsking).writer(NARROW)
const reader = topic(!isAsking).reader({ ...NARROW, pooledArrays: true })
await writer.waitForMatched()

/**
 * @param {number} n
 * @param {Uint8Array} bytes
 * @returns {import('starling-dds').Infer<typeof Parcel>}
 */
const parcel = (n, bytes = new Uint8Array(n).fill(n)) => ({
  id: n % 3,
  label: `Grüße 🐦 ${n}`,
  at: -(2n ** 62n) + BigInt(n),
  state: n % 2 === 0 ? 'packed' : 'sent',
  route: [{ lat: n / 7, lon: -n }],
  bytes,
})

function canGenerate() {
  try {
    return new Function('return true')()
  } catch {
    return false
  }
}

async function streams() {
  const parcels = Array.from({ length: COUNT }, (_, n) => parcel(n))
  const source = new ReadableStream({
    start(controller) {
      for (const value of parcels) controller.enqueue(value)
      controller.close()
    },
  })
  const sending = source.pipeTo(writer.stream())
  const back = reader.stream().getReader()
  for (const sent of parcels) deepStrictEqual((await back.read()).value, sent)
  await Promise.all([sending, back.read(), back.cancel()])
  return `${COUNT} values came back`
}

async function loans() {
  const { data: bytes } = writer.loan(Uint8Array, LARGE)
  await writer.write(parcel(0, bytes.fill(7)))
  const { value: sample } = await reader.loans().next()
  const borrowed = sample.data.bytes
  deepStrictEqual(borrowed, new Uint8Array(LARGE).fill(7))
  sample.release()
  return `loans left ${bytes.length} and ${borrowed.length} bytes`
}

async function aborts() {
  const nameOf = (/** @type {Error} */ error) => error.name
  const idle = participant.topic('idle', Parcel)
  const signal = AbortSignal.timeout(1)
  const piping = pipeline(idle.reader().source(), idle.writer().sink(), { signal }).catch(nameOf)

  const [full, room] = [participant.topic('full', Parcel), { ...NARROW, maxSamples: 1 }]
  const [blocked, stalled] = [full.writer(room), full.reader(room)]
  await blocked.waitForMatched()
  const producer = blocked.stream().getWriter()
  for (const n of [0, 1]) await producer.write(parcel(n))
  const waiting = producer.write(parcel(2)).catch(nameOf)
  await new Promise((resolve) => setTimeout(resolve))
  await producer.abort(new RangeError())
  await stalled.close()
  return `waits ended by ${await piping} and ${await waiting}`
}

async function calls() {
  const requester = participant.requester('relabel', Parcel, Parcel)
  return `the reply is ${(await requester.request(parcel(5))).label}`
}

async function ask() {
  console.log(`code generation: ${canGenerate()}`)
  for (const part of [streams, loans, aborts, calls]) console.log(await part())
  const [peer] = participant.discoveredParticipants()
  console.log(`by ${participant.connection(peer?.guid ?? '').transport}`)
}

async function answer() {
  participant.replier('relabel', Parcel, Parcel, (it) => ({ ...it, label: it.label.toUpperCase() }))
  writer.on('matched', ({ currentCount }) => currentCount === 0 && reader.close())
  await pipeline(reader.source(), writer.sink())
}

await (isAsking ? ask() : answer())
await participant.close()
