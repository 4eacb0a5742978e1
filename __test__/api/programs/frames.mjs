// frames.mjs write|read|hoard [OPTIONS] [USER]: one end of a stream of frames in shared memory.
// It prints "got" at each writer's first frame, and answers a line of input with its connections.
import { createInterface } from 'node:readline'
import { setTimeout as sleep } from 'node:timers/promises'
import { Participant, t } from 'starling-dds'

const [role, options = '{}', user] = process.argv.slice(2)
if (user) process.setuid?.(Number(user))

const SIZE = 100_000
const Frame = t.struct('Frame', { seq: t.uint32, pixels: t.sequence(t.octet) })
const participant = new Participant({ name: role ?? '', ...JSON.parse(options) })
const topic = participant.topic('frames', Frame)

createInterface({ input: process.stdin })
  .on('line', () => {
    const peers = participant.discoveredParticipants()
    console.log(JSON.stringify(peers.map(({ guid }) => participant.connection(guid))))
  })
  .on('close', () => process.exit(0))

if (role === 'write') {
  const writer = topic.writer({ history: 100 })
  for (let seq = 0; ; seq++) {
    await writer.write({ seq, pixels: writer.loan(Uint8Array, SIZE).data.fill(seq) })
    await sleep(20)
  }
}

const expected = new Map()
for await (const sample of topic.reader({ history: 'all' }).loans()) {
  const { data, info } = sample
  if (data === undefined) continue
  const next = expected.get(info.writer)
  if (next !== undefined && next !== data.seq) throw new Error(`${data.seq} came for ${next}`)
  if (!Buffer.alloc(SIZE, data.seq).equals(data.pixels)) throw new Error(`${data.seq} is damaged`)
  if (next === undefined) console.log('got')
  expected.set(info.writer, data.seq + 1)
  // It stays in the middle of reading until it is killed.
  if (role === 'hoard') Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 60_000)
  sample.release()
}
