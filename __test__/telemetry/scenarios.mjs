// scenarios.mjs SCENARIO OPTIONS: programs that export, for telemetry.test.ts.
import { once } from 'node:events'
import { createServer } from 'node:net'
import { isMainThread, Worker } from 'node:worker_threads'
import { context, trace } from '@opentelemetry/api'
import { AsyncLocalStorageContextManager } from '@opentelemetry/context-async-hooks'
import { continueTrace, initTelemetry, Participant, t } from 'starling-dds'

const Order = t.struct('Order', { n: t.uint32, bulk: t.sequence(t.octet) })
const COUNT = 200
const LOSSLESS = /** @type {const} */ ({ history: 'all', maxSamples: 8 })

const [scenario, json = '{}'] = process.argv.slice(2)
const options = JSON.parse(json)
context.setGlobalContextManager(new AsyncLocalStorageContextManager().enable())

/** The first is sent in fragments. */
const order = (/** @type {number} */ n) => ({ n, bulk: new Uint8Array(n === 0 ? 100_000 : 0) })

/**
 * Within a span of the application's, both of whose ids repeat one digit.
 * @template T
 * @param {string} digit
 * @param {() => T} act
 */
function within(digit, act, traceFlags = 1) {
  const span = { traceId: digit.repeat(32), spanId: digit.repeat(16), traceFlags }
  return context.with(trace.setSpanContext(context.active(), span), act)
}

/** Most of its writes have to wait for room, so they are made outside the span that asked for them. */
async function shop() {
  const telemetry = initTelemetry(options)
  const participant = new Participant({ name: 'shop' })
  const writer = participant.topic('orders', Order).writer({ ...LOSSLESS, maxBlockingTime: 60_000 })
  const receipts = participant.topic('receipts', Order).reader()
  await writer.waitForMatched()
  const orders = Array.from({ length: COUNT }, (_, n) => order(n))
  await Promise.all([
    ...within('a', () => orders.slice(0, 100).map((it) => writer.write(it))),
    within('b', () => writer.writeMany(orders.slice(100, -2))),
    within('c', () => writer.write(order(COUNT - 2)), 0),
    writer.write(order(COUNT - 1)),
  ])
  await receipts.values().next()
  await participant.close()
  await telemetry.close()
}

/** Answers the first order once it has them all, and leaves the flushing to the end of the process. */
async function warehouse() {
  initTelemetry(options)
  const participant = new Participant({ name: 'warehouse' })
  const peers = participant.builtinTopic('participants').reader()
  const receipts = participant.topic('receipts', Order).writer()
  const reader = participant.topic('orders', Order).reader(LOSSLESS)
  const [first] = await within('d', async () => {
    const { value } = await reader.samples().next()
    for await (const { n } of reader) if (n === COUNT - 1) break
    return [value]
  })
  await receipts.waitForMatched()
  await continueTrace(first, async () => {
    await Promise.resolve()
    console.log(trace.getActiveSpan()?.spanContext().spanId)
    await receipts.write(order(1))
  })
  for await (const { data } of peers.samples()) if (data === undefined) break
  process.exit()
}

/** Within one participant: five values for a reader that keeps two, and a reader that does not match. */
async function exchange() {
  const participant = new Participant({ transports: ['local'] })
  const topic = participant.topic('orders', Order)
  const [writer, reader] = [topic.writer(), topic.reader({ history: 2 })]
  topic.reader({ durability: 'transient-local' })
  for (let n = 1; n <= 5; n++) await writer.write(order(n))
  await writer.waitForAcks()
  within('e', () => [reader.read({ max: 1 }), reader.take({ max: 1 })])
  return participant
}

/** Stays until its input ends, and flushes nothing. */
async function alone() {
  const telemetry = initTelemetry(options)
  const participant = await exchange()
  await once(process.stdin.resume(), 'end')
  telemetry[Symbol.dispose]()
  await participant.close()
}

/** A call that has to wait for its service, made by a worker. */
async function call() {
  if (isMainThread) {
    const telemetry = initTelemetry(options)
    await once(new Worker(new URL(import.meta.url), { argv: process.argv.slice(2) }), 'exit')
    return telemetry.close()
  }
  const [client, server] = [new Participant(), new Participant()]
  const reply = within('f', () => client.requester('echo', Order, Order).request(order(1)))
  server.replier('echo', Order, Order, async (request) => {
    await Promise.resolve()
    console.log(trace.getActiveSpan()?.spanContext().spanId)
    return request
  })
  await reply
  await Promise.all([client.close(), server.close()])
}

/** The collector is at first absent, or takes connections and never answers. */
async function outage() {
  const mute = options.protocol === 'grpc' ? undefined : createServer().listen(4318, '127.0.0.1')
  const telemetry = initTelemetry(options)
  const participant = await exchange()
  for (let round = 0; round < 2; round++) {
    await telemetry.flush().catch((error) => console.log(error.code, error.message))
  }
  mute?.close()
  console.log('failed')
  await once(process.stdin.resume(), 'end')
  // On a busy machine one attempt may outlast the short timeout.
  for (let left = 100; left > 0; left--) await telemetry.flush().then(() => (left = 0), String)
  await participant.close()
  process.exit()
}

/** Spans are exported with no collector there, and then there are no more. */
async function lost() {
  const telemetry = initTelemetry(options)
  await (await exchange()).close()
  for (let round = 0; round < 2; round++) {
    console.log(await telemetry.flush().then(() => 'flushed', String))
  }
}

await Object.entries({ shop, warehouse, alone, call, outage, lost }).find(
  ([name]) => name === scenario,
)?.[1]()
