// No signal is on here, so nothing is sent.
import { continueTrace, initTelemetry } from 'starling-dds'
import { expect, test } from 'vitest'
import { ddsError, deliver, link, Reading } from '../api/fixtures.js'

const OFF = { traces: false, metrics: false }

test.for([
  [{ endpoint: 'localhost:4317' }, 'endpoint: "localhost:4317" does not start with http://'],
  [{ endpoint: 4317 }, 'endpoint must be a well-formed string'],
  [{ protocol: 'http' }, 'protocol cannot be'],
  [{ serviceName: '' }, 'the service name: it is empty'],
  [{ batchTimeout: 0 }, 'from 1 millisecond to a day'],
  [{ batchTimeout: Infinity }, 'from 1 millisecond to a day'],
  [{ service: 'a' }, 'unknown option'],
] as const)('%j is refused', ([options, words]) => {
  expect(() => initTelemetry({ ...OFF, ...options } as never)).toThrow(
    ddsError('BAD_PARAMETER', words),
  )
})

test('a second initialisation fails until the first has closed', async () => {
  const first = initTelemetry(OFF)
  expect(() => initTelemetry(OFF)).toThrow(ddsError('PRECONDITION_NOT_MET', 'running already'))
  await Promise.all([first.flush(), first.close(), first[Symbol.asyncDispose]()])
  const second = initTelemetry(OFF)
  first[Symbol.dispose]()
  expect(() => initTelemetry(OFF)).toThrow(ddsError('PRECONDITION_NOT_MET'))
  await second.close()
})

test('with no telemetry a sample is of no trace, and its handler runs all the same', async (context) => {
  const { writer, reader } = await link(context, Reading)
  await deliver(writer, { sensor: 1, seq: 1 })
  const [sample] = reader.take()
  expect(sample?.info).not.toHaveProperty('traceparent')
  expect(continueTrace(sample!, () => 7)).toBe(7)
  expect(() => continueTrace(sample?.data as never, () => 7)).toThrow(ddsError('BAD_PARAMETER'))
})
