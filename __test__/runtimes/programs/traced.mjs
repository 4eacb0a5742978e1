// Writes within a span of the application's, and prints where that trace turns up.
import { AsyncLocalStorage } from 'node:async_hooks'
import { Buffer } from 'node:buffer'
import { once } from 'node:events'
import { createServer } from 'node:http'
import { context, ROOT_CONTEXT, trace } from '@opentelemetry/api'
import { continueTrace, initTelemetry, Participant, t } from 'starling-dds'

const TRACE = '5a'.repeat(16)

const storage = new AsyncLocalStorage()
context.setGlobalContextManager(
  /** @type {never} */ ({
    active: () => storage.getStore() ?? ROOT_CONTEXT,
    with: storage.run.bind(storage),
  }),
)

let isExported = false
const collector = createServer(async (request, response) => {
  const chunks = []
  for await (const chunk of request) chunks.push(chunk)
  isExported ||= Buffer.concat(chunks).toString('hex').includes(TRACE)
  response.setHeader('connection', 'close').end()
})
await once(collector.listen(0, '127.0.0.1'), 'listening')
const { port } = /** @type {import('node:net').AddressInfo} */ (collector.address())
const endpoint = `http://127.0.0.1:${port}`
const telemetry = initTelemetry({ endpoint, protocol: 'http/protobuf', metrics: false })

const participant = new Participant({ transports: ['local'] })
const topic = participant.topic('orders', t.struct('Order', { n: t.uint32 }))
const [reader, writer] = [topic.reader(), topic.writer()]
await writer.waitForMatched()
const span = { traceId: TRACE, spanId: '5b'.repeat(8), traceFlags: 1 }
await context.with(trace.setSpanContext(ROOT_CONTEXT, span), () => writer.write({ n: 1 }))

const { value } = await reader.samples().next()
const continued = continueTrace(value, () => trace.getActiveSpan()?.spanContext().traceId)
await participant.close()
await telemetry.close()
collector.close()
console.log(`continued: ${continued === TRACE}, exported: ${isExported}`)
