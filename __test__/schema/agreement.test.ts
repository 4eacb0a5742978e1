// Seeded properties: both JavaScript paths, Rust's dynamic codec and its derived one agree.

import { readFileSync } from 'node:fs'
import { expect, test } from 'vitest'
import { deserialize, loadIdl, serialize, toIdl, type TopicSchema } from '../../js/index.js'
import { BUILD_TIMEOUT } from '../cli/cargo.js'
import { TOUR } from '../cli/starling.js'
import { askRust, fromDynamic, type Answer, type Subject, type Written } from './oracle.js'
import { dirtyScratch, hex, paths, scratchWith } from './paths.js'
import { Random } from './random.js'

const RANDOM_TYPES = 300
/** Compiling is what takes the time. */
const DERIVED_TYPES = 24

const ENCODINGS = (['xcdr1', 'xcdr2'] as const).flatMap((dataRepresentation) =>
  (['little-endian', 'big-endian'] as const).map((byteOrder) => ({
    dataRepresentation,
    byteOrder,
  })),
)

const bytes = (text: string) => Buffer.from(text, 'hex')

function sampled(subject: Omit<Subject, 'samples'>, random: Random) {
  const { schema, derive } = subject
  const values = Array.from({ length: derive ? 6 : 2 }, () => random.value(schema) as object)
  return { ...subject, values, samples: values.map((value) => paths[0]!.encode(schema, value)) }
}

function subjects() {
  const randomTypes = Array.from({ length: RANDOM_TYPES }, (_, seed) => {
    const random = new Random(seed)
    const schema = random.topicType()
    const derive = seed < DERIVED_TYPES
    return sampled({ label: `seed${seed}`, idl: toIdl(schema), schema, derive }, random)
  })
  // The tour has what random types lack: defaults, external members and mutual recursion.
  const idl = readFileSync(TOUR, 'utf8')
  const tour = Object.values(loadIdl(TOUR))
    .filter(({ kind }) => kind === 'struct' || kind === 'union')
    .map((schema, seed) => {
      // Rust renames the others.
      const derive = /^(plant|tree)::/.test(schema.name)
      return sampled({ label: 'tour', idl, schema, derive }, new Random(seed))
    })
  return [...randomTypes, ...tour]
}

/** JavaScript reads what Rust wrote as `value`, and writes the same bytes for what it has read. */
function expectToAgree(schema: TopicSchema, value: object, written: Written, label: string): void {
  // A Rust type may sort the entries of a map, so bytes are compared in the order that it gave.
  const reordered = deserialize(schema, bytes(written.payloads[0]!))
  for (const [index, options] of ENCODINGS.entries()) {
    const payload = written.payloads[index]!
    expect(deserialize(schema, bytes(payload)), label).toStrictEqual(value)
    expect(hex(serialize(schema, reordered, options)), label).toBe(payload)
  }
  for (const { name, codec, encode, decode } of paths) {
    const where = `${label}, ${name}`
    expect(decode(schema, bytes(written.plain)), where).toStrictEqual(value)
    expect(hex(encode(schema, reordered)), where).toBe(written.plain)
    const out = dirtyScratch()
    const length = codec(schema).encodeKey(reordered, out)
    expect(hex(out.bytes.subarray(0, length)), where).toBe(written.plainKey)
  }
}

function expectSameValues(schema: TopicSchema, value: object, answer: Answer, label: string): void {
  const read = fromDynamic(schema, answer.value) as Record<string, unknown>
  expect(read, label).toStrictEqual(value)
  const key = schema.kind === 'union' && !schema.keyed ? {} : fromDynamic(schema, answer.key)
  for (const { name, codec } of paths) {
    const { keyOf, decodeKey } = codec(schema)
    const from = scratchWith(bytes(answer.dynamic.plainKey))
    expect(keyOf(read), `${label}, ${name}`).toStrictEqual(key)
    expect(decodeKey(from, 8), `${label}, ${name}`).toStrictEqual(key)
  }
}

test(
  'every codec gives the same type identifiers, values, bytes and keys',
  { timeout: BUILD_TIMEOUT },
  async (context) => {
    const all = subjects()
    const answers = await askRust(context, all)
    for (const [index, { schema, derive, values, ...subject }] of all.entries()) {
      const label = `${schema.name} of ${subject.label}`
      for (const [sample, value] of values.entries()) {
        const answer = answers[index]![sample]!
        expectSameValues(schema, value, answer, label)
        expectToAgree(schema, value, answer.dynamic, `${label}, dynamic`)
        if (derive) expectToAgree(schema, value, answer.derived!, `${label}, derived`)
      }
    }
    const identified = answers.filter(([first]) => first?.hasIdentifiers)
    expect(identified.length).toBeGreaterThan(RANDOM_TYPES / 3)
    const keyed = answers.filter(([first]) => first?.dynamic.plainKey)
    expect(keyed.length).toBeGreaterThan(RANDOM_TYPES / 4)
    expect(keyed.filter(([first]) => first?.derived).length).toBeGreaterThan(DERIVED_TYPES / 4)
  },
)
