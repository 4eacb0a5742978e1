import {
  deserialize,
  serialize,
  serializeInto,
  t,
  type SerializeOptions,
  type TopicSchema,
} from '../../js/index.js'
import { expect, test } from 'vitest'
import { native } from '../../js/native.js'
import { describe } from '../../js/schema/index.js'
import { hex } from './paths.js'

const members = { id: t.key(t.uint8), at: t.uint64, on: t.bool }
const Final = t.struct('Tick', members)
const Appendable = t.struct('Tick', members, { extensibility: 'appendable' })
const Mutable = t.struct('Tick', { id: t.int16 }, { extensibility: 'mutable' })
const tick = { id: 1, at: 2n, on: true }

const bytes = (text: string) => Buffer.from(text.replaceAll(' ', ''), 'hex')
const refusal = (message: string | RegExp) =>
  expect.objectContaining({
    name: 'DdsError',
    code: 'BAD_PARAMETER',
    message: expect.stringMatching(message),
  })

function succeeds(call: () => unknown): boolean {
  try {
    call()
    return true
  } catch {
    return false
  }
}

test.for<[SerializeOptions | undefined, string]>([
  [undefined, '00010003 0100000000000000 0200000000000000 01000000'],
  [{ byteOrder: 'big-endian' }, '00000003 0100000000000000 0000000000000002 01000000'],
  [{ dataRepresentation: 'xcdr2' }, '00070003 01000000 0200000000000000 01000000'],
  [
    { dataRepresentation: 'xcdr2', byteOrder: 'big-endian' },
    '00060003 01000000 0000000000000002 01000000',
  ],
])('a final type has its header, alignment and padding with %o', ([options, payload]) => {
  expect(hex(serialize(Final, tick, options))).toBe(hex(bytes(payload)))
  expect(deserialize(Final, bytes(payload))).toStrictEqual(tick)
})

test('a type that can evolve is in XCDR2 unless XCDR1 is asked for', () => {
  expect(hex(serialize(Appendable, tick))).toBe(
    '000900030d000000' + '01000000020000000000000001000000',
  )
  expect(hex(serialize(Mutable, { id: 5 }, {}))).toBe('000b0002060000000000001005000000')
  expect(hex(serialize(Mutable, { id: 5 }, { dataRepresentation: 'xcdr1' }))).toMatch(/^0003/)
})

test.for([
  ['standard', 'little-endian', '00010002 06000000 9e8a 3dd826dc 0000'],
  ['standard', 'big-endian', '00000002 00000006 8a9e d83ddc26 0000'],
  ['ros', 'little-endian', '00010000 03000000 9e8a0000 3dd80000 26dc0000'],
  ['ros', 'big-endian', '00000000 00000003 00008a9e 0000d83d 0000dc26'],
] as const)(
  'Japanese and emoji are UTF-16 in a %s wide string, %s',
  ([encoding, byteOrder, text]) => {
    const Wide = t.struct('Wide', { text: t.wstring(3, { encoding }) })
    const payload = serialize(Wide, { text: '語🐦' }, { byteOrder })
    expect(hex(payload)).toBe(text.replaceAll(' ', ''))
    expect(deserialize(Wide, payload)).toEqual({ text: '語🐦' })
  },
)

test('versions of a type read each other', () => {
  const note = t.member(t.string(), { default: 'none' })
  const Later = t.struct('Tick', { ...members, note }, { extensibility: 'appendable' })
  expect(deserialize(Later, serialize(Appendable, tick))).toEqual({ ...tick, note: 'none' })
  expect(deserialize(Appendable, serialize(Later, { ...tick, note: 'x' }))).toEqual(tick)
})

test('a payload or a value that outgrows the buffer while it is converted is whole', () => {
  const Many = t.struct('Many', { all: t.sequence(Mutable) })
  const many = { all: Array.from({ length: 3000 }, (_, id) => ({ id })) }
  expect(deserialize(Many, serialize(Many, many))).toEqual(many)

  const room = t.array(t.octet, 1 << 20)
  const Roomy = t.struct('Tick', { ...members, room }, { extensibility: 'appendable' })
  const read = deserialize(Roomy, serialize(Appendable, tick))
  expect(read.at).toBe(2n)
  expect(Buffer.alloc(1 << 20).equals(read.room)).toBe(true)
})

test('a payload can be put into memory that has room for it', () => {
  const Text = t.struct('Text', { text: t.string() })
  for (const options of [undefined, { byteOrder: 'big-endian' } as const]) {
    const memory = new Uint8Array(14).fill(9)
    expect(serializeInto(Text, { text: 'abc' }, memory.subarray(1), options)).toBe(12)
    expect(() => serializeInto(Text, { text: 'abcd' }, memory, options)).toThrow('16 bytes')
    expect([...memory]).toEqual([9, ...serialize(Text, { text: 'abc' }, options), 9])
  }
  expect(() => serializeInto(Text, { text: '' }, [] as never)).toThrow('expected a Uint8Array')
})

test('payloads and values own their memory', () => {
  const Blob = t.struct('Blob', { data: t.sequence(t.octet) })
  const data = new Uint8Array(100).fill(7)
  const payload = serialize(Blob, { data })
  expect(payload.buffer.byteLength).toBe(payload.length)
  serialize(Blob, { data: new Uint8Array(100) })
  const read = deserialize(Blob, payload)
  payload.fill(0)
  serialize(Blob, { data: new Uint8Array(100) })
  expect(read).toEqual({ data })
})

test('a getter of the value can serialize too', () => {
  const value = {
    ...tick,
    get on() {
      return serialize(Final, { id: 9, at: 9n, on: false }).length > 0
    },
  }
  expect(deserialize(Final, serialize(Final, value))).toEqual(tick)
})

test('a payload that is cut short is refused, whatever the buffer held before', () => {
  const payload = serialize(Final, tick)
  for (let length = 0; length < payload.length; length++) {
    deserialize(Final, payload)
    expect(() => deserialize(Final, payload.subarray(0, length))).toThrow(
      refusal(/^not a valid payload of Tick: /),
    )
  }
})

const Cell = t.struct('Cell', { on: t.array(t.bool, 2), level: t.int16, trim: t.int16 })
const Narrow = t.struct('Narrow', { name: t.string(9), bytes: t.sequence(t.octet, 3), cell: Cell })
const Wide = t.struct('Wide', {
  cells: t.array(Cell, 2, 1),
  points: t.sequence(t.struct('Point', { x: t.float64, y: t.float64 })),
  rows: t.sequence(t.sequence(t.int64), 2),
  tags: t.sequence(t.string()),
})
const cell = { on: [true, false], level: 1, trim: 2 }

test.for<[string, TopicSchema, object]>([
  ['numbers', Final, tick],
  ['bounds', Narrow, { name: 'abcdefgh', bytes: [1, 2, 3], cell }],
  [
    'lists',
    Wide,
    { cells: [[cell], [cell]], points: [{ x: 1, y: 2 }], rows: [[], [1]], tags: ['', 'abcde'] },
  ],
])(
  'damage to a small sample with %s is refused exactly when Rust refuses it',
  ([, schema, value]) => {
    const codec = new native.NativeCodec(describe(schema))
    for (const dataRepresentation of ['xcdr1', 'xcdr2'] as const) {
      const whole = serialize(schema, value, { dataRepresentation })
      const damaged = [...whole.keys()].flatMap((at) => [
        whole.subarray(0, at),
        ...[0, 1, 2, 4, 0x80, 0xff].map((byte) => whole.with(at, byte)),
      ])
      const verdicts = damaged.map((payload) => succeeds(() => deserialize(schema, payload)))
      const ofRust = damaged.map((payload) => {
        const buffer = new Uint8Array(256)
        buffer.set(payload, 4)
        return succeeds(() => native.toPlain(codec.handle(), buffer, 4 + payload.length))
      })
      expect(verdicts).toEqual(ofRust)
      expect(new Set(verdicts).size).toBe(2)
    }
  },
)

test('a string or a sequence is read up to its bound and no further', () => {
  const Loose = t.struct('Loose', { name: t.string(), bytes: t.sequence(t.octet), cell: Cell })
  const read = (name: number, count: number) => () =>
    deserialize(
      Narrow,
      serialize(Loose, { name: 'a'.repeat(name), bytes: new Uint8Array(count), cell }),
    )
  expect(read(9, 3)()).toMatchObject({ name: 'aaaaaaaaa', cell })
  expect(read(10, 3)).toThrow(refusal(/name/))
  expect(read(9, 4)).toThrow(refusal(/bytes/))
})

test('a length that the payload cannot hold is refused with its path', () => {
  const Names = t.struct('Names', { names: t.sequence(t.string()) })
  expect(() => deserialize(Names, bytes('00010000 01000000 ffffff7f'))).toThrow(refusal(/names/))
})

test('wrong arguments are refused', () => {
  expect(() => deserialize(Final, serialize(Appendable, tick))).toThrow(
    refusal('of an appendable type, and this type is final'),
  )
  expect(() => deserialize(Final, [0, 1, 0, 0] as never)).toThrow(refusal('expected a Uint8Array'))
  expect(() => serialize(Final, { ...tick, id: 256 })).toThrow(refusal('invalid Tick at id'))
  expect(() => serialize(t.int8 as never, 1 as never)).toThrow(refusal('must be a t.struct'))
  expect(() => serialize(undefined as never, 1 as never)).toThrow(refusal('expected a schema'))
  expect(() => serialize(Final, tick, { byteorder: 1 } as never)).toThrow(refusal("'byteOrder'"))
  expect(() => serialize(Final, tick, { byteOrder: 'big' } as never)).toThrow(refusal('big-endian'))
})

test('a NUL or a character beyond ASCII is noticed at any place in a string', () => {
  const Text = t.struct('Text', { text: t.string() })
  for (let at = 0; at < 70; at++) {
    const around = (character: string) => ({ text: `${'a'.repeat(at)}${character}bcd` })
    expect(() => serialize(Text, around('\0'))).toThrow('NUL')
    for (const value of ['\x7f', '\x80', '\u0100', '😀'].map(around)) {
      expect(deserialize(Text, serialize(Text, value))).toEqual(value)
    }
  }
})

test('a length alone cannot stand for very many empty structs, nor can they be written', () => {
  const Marks = t.struct('Marks', { marks: t.sequence(t.struct('Mark', {})) })
  const marks = (length: number) => ({ marks: Array.from({ length }, () => ({})) })
  const tooMany = refusal('over 16384 empty structs')
  expect(deserialize(Marks, serialize(Marks, marks(16_384)))).toEqual(marks(16_384))
  expect(() => deserialize(Marks, bytes('00010000 00000700'))).toThrow(tooMany)
  expect(() => serialize(Marks, marks(20_000))).toThrow(tooMany)
})
