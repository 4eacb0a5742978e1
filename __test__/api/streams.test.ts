import { Duplex, Readable, Writable } from 'node:stream'
import { finished, pipeline } from 'node:stream/promises'
import { presets } from 'starling-dds'
import { describe, expect, test, type TestContext } from 'vitest'
import { Program } from '../support/program.js'
import {
  ddsError,
  deliver,
  eventually,
  first,
  link,
  range,
  Reading,
  readings,
  seqs,
  turns,
} from './fixtures.js'

type Value = { sensor: number; seq: number }

const FAULT = new Error('a fault of the application')
const ROOM = 4

const lossless = (context: TestContext) =>
  link(context, Reading, { writer: presets.lossless, reader: presets.lossless })

/** Between them, the writer and the reader have room for twice `ROOM` values. */
function narrow(context: TestContext) {
  const qos = { history: 'all', maxSamples: ROOM } as const
  return link(context, Reading, { writer: qos, reader: qos, participants: { linger: 0 } })
}

/** Values without end, and how many of them have been asked for. */
function endless() {
  const counter = {
    count: 0,
    isClosed: false,
    async *[Symbol.asyncIterator]() {
      try {
        for (;;) yield { sensor: 1, seq: counter.count++ }
      } finally {
        counter.isClosed = true
      }
    },
  }
  return counter
}

/** Keeps what it is given, and never finishes with the value whose `seq` is `last`. */
function stalling(last: number) {
  const written: number[] = []
  const stream = new Writable({
    objectMode: true,
    highWaterMark: 1,
    write({ seq }: Value, _, done) {
      written.push(seq)
      if (seq !== last) done()
    },
  })
  return { stream, written }
}

describe('in a pipeline', () => {
  test('values pass from a stream to a writer, and from a reader to a stream', async (context) => {
    const { writer, reader } = await narrow(context)
    const { stream, written } = stalling(-1)
    const reading = pipeline(reader.source(), stream)
    await pipeline(Readable.from(readings(200)), writer.sink())
    await eventually(() => expect(written).toEqual(range(200)))
    await reader.close()
    await reading
    expect([stream.writableFinished, writer.closed]).toEqual([true, false])
  })

  test('a slow destination leaves values in the history, where destroying it leaves them too', async (context) => {
    const { writer, reader } = await lossless(context)
    await deliver(writer, ...readings(10))
    const { stream, written } = stalling(2)
    const reading = pipeline(reader.source(), stream)
    await eventually(() => expect(written).toEqual([0, 1, 2]))
    stream.destroy(FAULT)
    await expect(reading).rejects.toBe(FAULT)
    expect(seqs(reader.take())).toEqual(range(7, 3))
  })

  test.for(['fails', 'is aborted'])(
    'one that %s stops waiting for a value',
    async (how, context) => {
      const { writer, reader } = await lossless(context)
      const [{ stream }, abort] = [stalling(-1), new AbortController()]
      const reading = pipeline(reader.source(), stream, { signal: abort.signal })
      await turns()
      if (how === 'fails') stream.destroy(FAULT)
      else abort.abort()
      await expect(reading).rejects.toMatchObject(how === 'fails' ? FAULT : { name: 'AbortError' })
      await deliver(writer, ...readings(2))
      expect(seqs(reader.take())).toEqual([0, 1])
    },
  )

  test('a full writer holds its source back, until an abort ends both', async (context) => {
    const { writer, reader } = await narrow(context)
    const [source, abort] = [endless(), new AbortController()]
    const writing = pipeline(source, writer.sink(), { signal: abort.signal })
    await eventually(() => expect(source.count).toBe(2 * ROOM + 1))
    await turns()
    abort.abort()
    await expect(writing).rejects.toMatchObject({ name: 'AbortError' })
    expect(source).toMatchObject({ count: 2 * ROOM + 1, isClosed: true })
    expect(await first(2 * ROOM, reader)).toEqual(readings(2 * ROOM))
    await writer.waitForAcks()
    expect(reader.take()).toEqual([])
  })

  test('a value that does not fit fails it, and destroys the source', async (context) => {
    const { writer, reader } = await lossless(context)
    const source = Readable.from([...readings(2), { sensor: 1, seq: -1 }, ...readings(50)])
    await expect(pipeline(source, writer.sink())).rejects.toEqual(ddsError('BAD_PARAMETER', 'seq'))
    await writer.waitForAcks()
    expect([source.destroyed, seqs(reader.take())]).toEqual([true, [0, 1]])
  })

  test('a sink finishes only once all is acknowledged', async (context) => {
    const { writer } = await narrow(context)
    await expect(pipeline(readings(ROOM + 1), writer.sink({ timeout: 300 }))).rejects.toEqual(
      ddsError('TIMEOUT', 'acknowledged'),
    )
  })

  test("a source's own timeout and signal fail it", async (context) => {
    const { reader } = await lossless(context)
    const run = (options: object) => pipeline(reader.source(options), stalling(-1).stream)
    await expect(run({ timeout: 1 })).rejects.toEqual(ddsError('TIMEOUT'))
    const abort = new AbortController()
    const reading = run({ signal: abort.signal })
    abort.abort(FAULT)
    await expect(reading).rejects.toBe(FAULT)
  })

  test("Node's adapters make streams of both for `pipe`", async (context) => {
    const [from, to] = [await lossless(context), await lossless(context)]
    const piped = Readable.from(from.reader).pipe(Duplex.from(to.writer.sink()))
    await deliver(from.writer, ...readings(30))
    expect(await first(30, to.reader)).toEqual(readings(30))
    await Promise.all([from.reader.close(), finished(piped)])
  })
})

describe('as web streams', () => {
  test('a reader pipes through a transform to a writer, and its closing ends that', async (context) => {
    const [from, to] = [await narrow(context), await narrow(context)]
    const double = new TransformStream<Value, Value>({
      transform: ({ seq }, controller) => controller.enqueue({ sensor: 2, seq }),
    })
    const piping = from.reader.stream().pipeThrough(double).pipeTo(to.writer.stream())
    const [values] = await Promise.all([
      first(100, to.reader),
      from.writer.writeMany(readings(100)),
    ])
    expect(values).toEqual(readings(100, 2))
    await from.reader.close()
    await piping
    expect(to.writer.closed).toBe(false)
  })

  test('only a read takes a value', async (context) => {
    const { writer, reader } = await lossless(context)
    await deliver(writer, ...readings(5))
    const consumer = reader.stream().getReader()
    const reads = await Promise.all([consumer.read(), consumer.read()])
    await turns()
    expect(reads.map(({ value }) => value)).toEqual(readings(2))
    expect(seqs(reader.take())).toEqual([2, 3, 4])
  })

  test.for(['cancel', 'releaseLock'] as const)(
    'a read that ends by %s takes nothing',
    async (how, context) => {
      const { writer, reader } = await lossless(context)
      const stream = reader.stream()
      const consumer = stream.getReader()
      const read = consumer.read()
      await turns()
      await Promise.allSettled([consumer[how](), read])
      await deliver(writer, ...readings(2))
      await turns()
      expect(seqs(reader.read())).toEqual([0, 1])
      if (how === 'releaseLock') expect(await first(2, stream)).toEqual(readings(2))
    },
  )

  test('whenever a cancel comes, each value is either read or left', async (context) => {
    const { writer, reader } = await lossless(context)
    for (const microtasks of range(12)) {
      await deliver(writer, ...readings(3))
      const consumer = reader.stream().getReader()
      const reads = range(3).map(() => consumer.read())
      for (const _ of range(microtasks)) await Promise.resolve()
      await consumer.cancel()
      const read = (await Promise.all(reads)).flatMap(({ value }) => value?.seq ?? [])
      expect([...read, ...seqs(reader.take())]).toEqual([0, 1, 2])
    }
  })

  test('a destination that fails leaves the later values in the history', async (context) => {
    const { writer, reader } = await lossless(context)
    await deliver(writer, ...readings(5))
    const failing = new WritableStream<Value>({
      write: ({ seq }) => (seq === 1 ? Promise.reject(FAULT) : undefined),
    })
    await expect(reader.stream().pipeTo(failing)).rejects.toBe(FAULT)
    expect(seqs(reader.take())).toEqual([2, 3, 4])
  })

  test('a timeout is an error of the stream', async (context) => {
    const { reader } = await lossless(context)
    await expect(first(1, reader.stream({ timeout: 1 }))).rejects.toEqual(ddsError('TIMEOUT'))
  })

  test.for(['the stream', 'its signal'])(
    'aborting %s gives up a write that waits for room',
    async (what, context) => {
      const { writer, reader } = await narrow(context)
      const abort = new AbortController()
      const producer = writer.stream({ signal: abort.signal }).getWriter()
      for (const value of readings(2 * ROOM)) await producer.write(value)
      const waiting = producer.write({ sensor: 1, seq: 99 })
      await turns()
      expect(producer.desiredSize).toBe(0)
      const aborting = what === 'the stream' ? producer.abort(FAULT) : abort.abort(FAULT)
      await expect(waiting).rejects.toBe(FAULT)
      await aborting
      expect(await first(2 * ROOM, reader)).toEqual(readings(2 * ROOM))
      await writer.waitForAcks()
      expect(reader.take()).toEqual([])
    },
  )

  test('closing a writable one waits for acknowledgements', async (context) => {
    const { writer } = await narrow(context)
    const producer = writer.stream({ timeout: 300 }).getWriter()
    for (const value of readings(ROOM + 1)) await producer.write(value)
    await expect(producer.close()).rejects.toEqual(ddsError('TIMEOUT', 'acknowledged'))
  })

  test('a closed writer fails the pipe, which cancels its source', async (context) => {
    const [from, to] = [await lossless(context), await lossless(context)]
    await Promise.all([deliver(from.writer, ...readings(3)), to.writer.close()])
    await expect(from.reader.stream().pipeTo(to.writer.stream())).rejects.toEqual(
      ddsError('ALREADY_DELETED'),
    )
    expect(seqs(from.reader.take())).toEqual([1, 2])
  })
})

test('an unknown option is refused at once', async (context) => {
  const { writer, reader } = await lossless(context)
  const options = { timeOut: 1 } as never
  for (const make of [
    () => reader.source(options),
    () => reader.stream(options),
    () => writer.sink(options),
    () => writer.stream(options),
  ]) {
    expect(make).toThrow(ddsError('BAD_PARAMETER', 'timeout'))
  }
})

test('importing the package loads no streams', async (context) => {
  const source = `
    const before = process.moduleLoadList.length
    require('starling-dds')
    console.log(process.moduleLoadList.slice(before).filter((name) => /stream/.test(name)))`
  expect(await new Program(context, [process.execPath, '-e', source]).finish()).toEqual(['[]'])
})
