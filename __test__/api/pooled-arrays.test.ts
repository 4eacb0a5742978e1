import { t } from 'starling-dds'
import { expect, test } from 'vitest'
import { ddsError, first, join, link, range } from './fixtures.js'

const Scan = t.struct('Scan', { flags: t.sequence(t.octet), ranges: t.sequence(t.float64) })

/** The odd number of flags would leave the ranges unaligned. */
const scan = (seq: number, count = 100) => ({
  flags: new Uint8Array(101).fill(seq),
  ranges: new Float64Array(count).fill(seq + 0.5),
})

const POOLED = {
  writer: { history: 'all' },
  reader: { history: 'all', pooledArrays: true },
} as const

test('pooled arrays share memory, and keep their values as more arrive', async (context) => {
  const { writer, reader } = await link(context, Scan, POOLED)
  const sent = range(200).map((seq) => scan(seq))
  await writer.writeMany(sent)
  await writer.waitForAcks()
  const received = [...(await first(100, reader)), ...reader.take().map(({ data }) => data!)]
  expect(received).toEqual(sent)
  expect(new Set(received.map(({ ranges }) => ranges.buffer)).size).toBe(3)
})

test('transferring the buffer of a pooled array empties no other', async (context) => {
  const { writer, reader } = await link(context, Scan, POOLED)
  await writer.writeMany([scan(1), scan(2)])
  const [one, other] = await first(2, reader)
  try {
    structuredClone(one, { transfer: [one!.ranges.buffer as ArrayBuffer] })
  } catch (error) {
    // Node 20 copies in place of refusing.
    expect(error).toMatchObject({ name: 'DataCloneError' })
  }
  expect(other).toEqual(scan(2))
})

test('a large array, or one of another reader, has its buffer to itself', async (context) => {
  const pooled = await link(context, Scan, POOLED)
  const plain = pooled.reader.topic.reader()
  await pooled.writer.waitForMatched({ count: 2 })
  await pooled.writer.write(scan(1, 2049))
  const [[large], [own]] = [await first(1, pooled.reader), await first(1, plain)]
  expect(large!.ranges.buffer.byteLength).toBe(2049 * 8)
  expect(own!.flags.buffer.byteLength).toBe(101)
})

test('pooledArrays is true or false', (context) => {
  const topic = join(context).topic('scans', Scan)
  expect(() => topic.reader({ pooledArrays: 1 as never })).toThrow(
    ddsError('BAD_PARAMETER', 'pooledArrays'),
  )
})
