// Starling as a requester or a replier. README.md describes what each does.
import { text } from 'node:stream/consumers'
import { loadIdl, Participant } from 'starling-dds'

const Sample = /** @type {import('starling-dds').TopicSchema} */ (
  loadIdl(new URL('types.idl', import.meta.url))['interop::Unkeyed']
)
const participant = new Participant({ domain: 0, transports: ['udp'] })

if (process.argv[2] === 'replier') {
  participant.replier('interop', Sample, Sample, (it) => ({ ...it, seq: Number(it.seq) + 1 }))
} else {
  const requester = participant.requester('interop', Sample, Sample)
  const sizes = (await text(process.stdin)).trim().split(/\s+/).map(Number)
  const call = async (/** @type {number} */ size) => {
    const request = { site: 0, name: '', unit: 0, seq: size, payload: new Uint8Array(size) }
    const { seq, payload } = await requester.request(request)
    console.log(`${size} ${seq} ${/** @type {Uint8Array} */ (payload).length}`)
  }
  await Promise.all(sizes.map(call))
  await participant.close()
}
