// One end of a benchmark: starling.mjs ROLE SIZE SECONDS. The type and the QoS are ddsperf's.
import { Participant, t } from 'starling-dds'
import { median, WARM_UP_SECONDS } from './measure.mjs'

const KeyedSeq = t.struct('KeyedSeq', {
  seq: t.uint32,
  keyval: t.key(t.uint32),
  baggage: t.sequence(t.octet),
})

/** As in ddsperf, a sample's size includes `seq`, `keyval` and the length of `baggage`. */
const FIXED_SIZE = 12
const MATCH = { timeout: 10_000 }

const [role = '', size, seconds] = process.argv.slice(2)
const baggage = new Uint8Array(Number(size) - FIXED_SIZE).fill(0xee)

/** Samples between looks at the clock or at the matches, so that looking costs next to nothing. */
const stride = Math.ceil(32_768 / Number(size))

const open = () => new Participant({ transports: ['udp'] })

/**
 * @param {import('starling-dds').Infer<typeof KeyedSeq>} sample
 * @param {number} seq
 */
function check(sample, seq) {
  if (sample.seq !== seq) throw new Error(`Expected sample ${seq}, but got ${sample.seq}`)
  if (sample.baggage.length !== baggage.length) throw new Error(`Sample ${seq} has the wrong size`)
}

async function publish() {
  const participant = open()
  // ddsperf batches its writes too.
  const writer = participant.topic('data', KeyedSeq).writer({ history: 'all', latencyBudget: 1 })
  await writer.waitForMatched(MATCH)
  for (let seq = 0; seq % stride !== 0 || writer.matchedCount > 0; seq++) {
    await writer.write({ seq, keyval: 0, baggage })
  }
  await participant.close()
}

/** Prints the median number of samples received in a second. */
async function subscribe() {
  const participant = open()
  const rates = []
  let received = 0
  let window = { start: 0, received }
  for await (const sample of participant.topic('data', KeyedSeq).reader({ history: 'all' })) {
    check(sample, received)
    if (received++ % stride !== 0) continue
    const now = performance.now()
    window.start ||= now
    if (now - window.start < 1000) continue
    rates.push(((received - window.received) * 1000) / (now - window.start))
    if (rates.length === WARM_UP_SECONDS + Number(seconds)) break
    window = { start: now, received }
  }
  console.log(median(rates.slice(WARM_UP_SECONDS)))
  await participant.close()
}

/**
 * @param {string} outgoing
 * @param {string} incoming
 */
async function connect(outgoing, incoming) {
  const participant = open()
  const writer = participant.topic(outgoing, KeyedSeq).writer({ history: 1 })
  const reader = participant.topic(incoming, KeyedSeq).reader({ history: 1 })
  await writer.waitForMatched(MATCH)
  return { participant, writer, reader }
}

/**
 * Ends the loop over a reader once its writer has come and gone.
 * @param {import('starling-dds').Reader<typeof KeyedSeq>} reader
 */
function closeWhenAlone(reader) {
  reader.on('matched', () => {
    if (reader.matchedCount === 0) void reader.close()
  })
}

/** Prints the median round trip in microseconds. */
async function ping() {
  const { participant, writer, reader } = await connect('ping', 'pong')
  const times = []
  const start = performance.now() + WARM_UP_SECONDS * 1000
  const end = start + Number(seconds) * 1000
  let seq = 0
  let sent = performance.now()
  await writer.write({ seq, keyval: 0, baggage })
  for await (const sample of reader) {
    const now = performance.now()
    check(sample, seq++)
    if (now > end) break
    if (now > start) times.push((now - sent) * 1000)
    sent = performance.now()
    await writer.write({ seq, keyval: 0, baggage })
  }
  console.log(median(times))
  await participant.close()
}

async function pong() {
  const { participant, writer, reader } = await connect('pong', 'ping')
  closeWhenAlone(reader)
  for await (const sample of reader) await writer.write(sample)
  await participant.close()
}

/** Prints the milliseconds from creating a participant to its writer's match with a running peer. */
async function join() {
  await new Promise((resolve) => setTimeout(resolve, WARM_UP_SECONDS * 1000))
  const start = performance.now()
  const participant = open()
  await participant.topic('data', KeyedSeq).writer().waitForMatched(MATCH)
  console.log(performance.now() - start)
  await participant.close()
}

async function stay() {
  const participant = open()
  const reader = participant.topic('data', KeyedSeq).reader()
  closeWhenAlone(reader)
  await reader[Symbol.asyncIterator]().next()
  await participant.close()
}

const play = Object.entries({ publish, subscribe, ping, pong, join, stay }).find(
  ([name]) => name === role,
)?.[1]
if (!play) throw new Error(`There is no role "${role}"`)
await play()
