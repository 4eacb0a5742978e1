// The Starling peer. README.md describes its arguments, commands and output.
import { createInterface } from 'node:readline'
import { Participant, t } from 'starling-dds'

const PATIENCE = { timeout: 60_000 }

const members = {
  site: t.uint16,
  name: t.string(),
  unit: t.int64,
  seq: t.uint32,
  payload: t.sequence(t.octet),
}

/** @type {Record<string, ('site' | 'name' | 'unit')[]>} */
const KEYS = { Unkeyed: [], StringKey: ['name'], CompositeKey: ['site', 'unit'] }

const [role, typeName = '', ...settings] = process.argv.slice(2)
const keys = KEYS[typeName]
if (!keys) throw new Error(`There is no type "${typeName}"`)
const keyed = Object.fromEntries(keys.map((name) => [name, t.key(members[name])]))
const Sample = t.struct(
  `interop::${typeName}`,
  /** @type {typeof members} */ ({ ...members, ...keyed }),
)

/** The settings have the names and values of Starling's own QoS, which refuses any other. */
const qos = Object.fromEntries(
  settings.map((setting) => {
    const [name, value = ''] = setting.split('=')
    return [name, /^\d+$/.test(value) ? Number(value) : value]
  }),
)

/** @param {Uint8Array} bytes */
function adler32(bytes) {
  let low = 1
  let high = 0
  for (const byte of bytes) {
    low = (low + byte) % 65_521
    high = (high + low) % 65_521
  }
  return high * 0x1_0000 + low
}

/** @param {import('starling-dds').Reader<typeof Sample>} reader */
async function print(reader) {
  for await (const { data, key, info } of reader.samples()) {
    if (data) {
      const { site, name, unit, seq, payload } = data
      console.log(`sample ${site} ${name} ${unit} ${seq} ${payload.length} ${adler32(payload)}`)
    } else if (typeName !== 'Unkeyed') {
      console.log([info.instanceState, ...Object.values(key)].join(' '))
    }
  }
}

/**
 * @param {import('starling-dds').Writer<typeof Sample>} writer
 * @param {string} line
 */
async function obey(writer, line) {
  const [command, site, name = '', unit = '0', ...numbers] = line.split(' ')
  const identity = { site: Number(site), name, unit: BigInt(unit) }
  if (command === 'dispose') return writer.dispose(identity, PATIENCE)
  if (command === 'unregister') return writer.unregister(identity, PATIENCE)
  if (command === 'acks') return writer.waitForAcks(PATIENCE)
  if (command !== 'write') throw new Error(`There is no command "${command}"`)
  const [first = 0, count = 0, size = 0] = numbers.map(Number)
  for (let seq = first; seq < first + count; seq++) {
    const payload = new Uint8Array(size).map((_, i) => (seq + i) % 251)
    await writer.write({ ...identity, seq, payload }, PATIENCE)
  }
}

const participant = new Participant({ domain: 0, transports: ['udp'] })
const topic = participant.topic('interop', Sample)
const writer = role === 'writer' ? topic.writer({ ...qos, autoDispose: false }) : undefined
const reader = writer ? undefined : topic.reader(qos)
const endpoint = writer ?? reader
endpoint?.on('matched', ({ currentCount }) => console.log(`matched ${currentCount}`))
endpoint?.on('incompatibleQos', ({ lastMismatches }) => {
  console.log(`incompatible ${lastMismatches[0]?.policy}`)
})
console.log('ready')

const printing = reader && print(reader)
for await (const line of createInterface({ input: process.stdin })) {
  if (!writer) throw new Error('A reader takes no commands')
  await obey(writer, line)
  console.log('done')
}
await participant.close()
await printing
