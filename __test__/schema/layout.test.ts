import { CdrWriter } from '@foxglove/cdr'
import { describe, expect, test } from 'vitest'
import { t, type TopicSchema } from '../../js/schema/index.js'
import { hex, paths } from './paths.js'
import { Random } from './random.js'

/** The body that an independent codec writes as little-endian XCDR1. */
function foxglove(write: (cdr: CdrWriter) => void): Uint8Array {
  const cdr = new CdrWriter()
  write(cdr)
  return cdr.data.subarray(4)
}

const Level = t.enum('Level', { LOW: -1, HIGH: 7 }, { bitBound: 8 })

const agreements: [string, TopicSchema, object, (cdr: CdrWriter) => void][] = [
  [
    'every number, each after a byte',
    t.struct('S', {
      a: t.bool,
      i16: t.int16,
      b: t.int8,
      i32: t.int32,
      c: t.octet,
      i64: t.int64,
      d: t.char,
      f32: t.float32,
      e: t.uint8,
      f64: t.float64,
      u16: t.uint16,
      u32: t.uint32,
      u64: t.uint64,
    }),
    {
      a: true,
      i16: -32768,
      b: -128,
      i32: -(2 ** 31),
      c: 255,
      i64: -(2n ** 63n),
      d: 'é',
      f32: 1.5,
      e: 1,
      f64: Math.PI,
      u16: 65535,
      u32: 2 ** 32 - 1,
      u64: 2n ** 64n - 1n,
    },
    (cdr) => {
      cdr.uint8(1).int16(-32768).int8(-128)
      cdr.int32(-(2 ** 31)).uint8(255)
      cdr.int64(-(2n ** 63n)).uint8(0xe9)
      cdr.float32(1.5).uint8(1).float64(Math.PI).uint16(65535)
      cdr.uint32(2 ** 32 - 1).uint64(2n ** 64n - 1n)
    },
  ],
  [
    'strings, enums and nested structs',
    t.struct('S', {
      names: t.sequence(t.string()),
      level: Level,
      points: t.array(t.struct('P', { tag: t.uint8, x: t.float64 }), 2),
    }),
    {
      names: ['', 'short', 'long'.repeat(20)],
      level: 'LOW',
      points: [
        { tag: 1, x: 2 },
        { tag: 3, x: 4 },
      ],
    },
    (cdr) => {
      cdr.sequenceLength(3).string('').string('short').string('long'.repeat(20)).int32(-1)
      cdr.uint8(1).float64(2).uint8(3).float64(4)
    },
  ],
  [
    'short, long and empty lists of numbers',
    t.struct('S', {
      empty: t.sequence(t.float64),
      grid: t.array(t.int16, 2, 2),
      long: t.sequence(t.float64),
    }),
    {
      empty: new Float64Array(),
      grid: [Int16Array.of(1, 2), Int16Array.of(3, -4)],
      long: new Float64Array(20).fill(0.1),
    },
    (cdr) => {
      cdr.sequenceLength(0).int16Array([1, 2, 3, -4])
      cdr.float64Array(new Float64Array(20).fill(0.1), true)
    },
  ],
  [
    'a union and a map',
    t.union('U', t.int16, { a: t.case(5, t.map(t.uint8, t.int64)) }),
    { kind: 'a', value: new Map([[9, -2n]]) },
    (cdr) => cdr.int16(5).sequenceLength(1).uint8(9).int64(-2n),
  ],
]

const literals: [string, TopicSchema, object, string][] = [
  [
    'an optional member is a flag and then the value, whatever the extensibility',
    t.struct('S', { a: t.optional(t.int32), b: t.optional(t.int32) }, { extensibility: 'mutable' }),
    { b: 2 },
    '0001 0000 02000000',
  ],
  [
    'the members of a base come first',
    t.struct('S', { b: t.int8 }, { base: t.struct('B', { a: t.int8 }) }),
    { a: 1, b: 2 },
    '01 02',
  ],
  [
    'a string is UTF-8 and a wide string is UTF-16',
    t.struct('S', { s: t.string(), w: t.wstring(), c: t.wchar }),
    { s: '語', w: '語🐦', c: '語' },
    '04000000 e8aa9e00 06000000 9e8a 3dd826dc 9e8a',
  ],
  [
    'bits are counted from the least significant',
    t.struct('S', {
      mask: t.bitmask('M', { A: 0, B: 1, C: 9 }, { bitBound: 10 }),
      set: t.bitset('B', { on: t.bitfield(1), n: t.bitfield(4, { type: t.int8, position: 8 }) }),
    }),
    { mask: ['A', 'C'], set: { on: true, n: -2 } },
    '0102 010e',
  ],
  [
    'a float128 is a binary128 aligned to 8',
    t.struct('S', { a: t.int8, x: t.float128 }),
    { a: 1, x: -1.5 },
    '0100000000000000 0000000000000000 000000000080ffbf',
  ],
]

describe.each(paths)('$name', ({ encode, decode }) => {
  test.each(agreements)('agrees with @foxglove/cdr on %s', (_, schema, value, write) => {
    expect(hex(encode(schema, value))).toBe(hex(foxglove(write)))
    expect(decode(schema, foxglove(write))).toStrictEqual(value)
  })

  test.each(literals)('%s', (_, schema, value, spaced) => {
    const bytes = spaced.replaceAll(' ', '')
    expect(hex(encode(schema, value))).toBe(bytes)
    expect(decode(schema, Buffer.from(bytes, 'hex'))).toStrictEqual(value)
  })

  test.each([
    ['3fff0000000000000800000000000000', 1],
    ['3fff0000000000000800000000000001', 1 + 2 ** -52],
    ['3fff0000000000001800000000000000', 1 + 2 ** -51],
    ['43ff0000000000000000000000000000', Infinity],
    ['3bcc8000000000000000000000000000', 5e-324],
    ['80010000000000000000000000000000', -0],
  ])('the float128 %s is rounded to the nearest number', (bigEndian, x) => {
    const bytes = Buffer.from(bigEndian, 'hex').reverse()
    expect(decode(t.struct('S', { x: t.float128 }), bytes)).toStrictEqual({ x })
  })
})

test('both paths write the same bytes for random types, and read the value back', () => {
  for (let seed = 0; seed < 300; seed++) {
    const random = new Random(seed)
    const schema = random.topicType()
    const value = random.value(schema) as object
    const [first, second] = paths.map(({ encode }) => encode(schema, value))
    expect(hex(first!), `seed ${seed}`).toBe(hex(second!))
    for (const { decode } of paths) expect(decode(schema, first!), `seed ${seed}`).toEqual(value)
  }
})
