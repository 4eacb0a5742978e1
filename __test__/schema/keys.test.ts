import { describe, expect, test } from 'vitest'
import { t, type TopicSchema } from '../../js/schema/index.js'
import { dirtyScratch, hex, paths } from './paths.js'

const Place = t.struct('Place', { label: t.string(), site: t.key(t.uint8) })
const Slot = t.struct('Slot', { row: t.int8, column: t.int8 })
const cases = { a: t.case(1, t.int8), b: t.case([2, 3], t.int8) }

const examples: [string, TopicSchema, Record<string, unknown>, object, string][] = [
  ['no key', Slot, { row: 1, column: 2 }, {}, ''],
  [
    'members in their order of declaration, not of id',
    t.struct('S', { b: t.key(t.int8, { id: 9 }), x: t.int8, a: t.key(t.int16, { id: 1 }) }),
    { b: 1, x: 2, a: 3 },
    { b: 1, a: 3 },
    '01000300',
  ],
  [
    'nested structs with and without keys of their own',
    t.struct('S', { places: t.key(t.array(Place, 1, 1)), slot: t.key(Slot), other: Place }),
    {
      places: [[{ label: 'x', site: 5 }]],
      slot: { row: 6, column: 7 },
      other: { label: 'y', site: 8 },
    },
    { places: [[{ site: 5 }]], slot: { row: 6, column: 7 } },
    '050607',
  ],
  [
    'an inherited key',
    t.struct('S', { more: t.int8 }, { base: Place }),
    { label: '', site: 4, more: 1 },
    { site: 4 },
    '04',
  ],
  [
    'a discriminator',
    t.union('U', t.key(t.int8), cases),
    { kind: 'b', discriminator: 3, value: 9 },
    { kind: 'b', discriminator: 3 },
    '03',
  ],
  [
    'a whole union',
    t.struct('S', { u: t.key(t.union('U', t.int8, cases)) }),
    { u: { kind: 'a', value: 9 } },
    { u: { kind: 'a', value: 9 } },
    '0109',
  ],
]

describe.each(paths)('$name', ({ codec }) => {
  test.each(examples)('the key of a type with %s', (_, schema, value, key, bytes) => {
    const { keyOf, encodeKey, decodeKey } = codec(schema)
    expect(keyOf(value)).toStrictEqual(key)
    for (const given of [key, value]) {
      const out = dirtyScratch()
      const length = encodeKey(given, out)
      expect(hex(out.bytes.subarray(0, length))).toBe(bytes)
      expect(decodeKey(out, 0)).toStrictEqual(key)
    }
  })

  test('a key that lacks a member is refused', () => {
    expect(() => codec(Place).encodeKey({} as never, dirtyScratch())).toThrow(
      'invalid key of Place at site: expected an integer from 0 to 255, got undefined',
    )
  })
})
