// These assertions do nothing at run time: `tsc` checks them.

import { expectTypeOf, test } from 'vitest'
import {
  t,
  type Infer,
  type InferInput,
  type InferKey,
  type InferKeyInput,
  type Schema,
  type TopicSchema,
} from '../../js/schema/index.js'

const Level = t.enum('Level', ['LOW', 'MID', 'HIGH'])

test('a struct is a plain object of its members', () => {
  const All = t.struct('All', {
    id: t.key(t.uint32),
    on: t.bool,
    letter: t.char,
    at: t.uint64,
    name: t.string(8),
    level: Level,
    code: t.enum('Code', { OK: 200, GONE: 410 }, { default: 'GONE' }),
    note: t.optional(t.wstring()),
    gain: t.member(t.float32, { default: 1 }),
    tagged: t.member(t.alias('Tag', t.int16), { id: 40 }),
  })
  expectTypeOf<Infer<typeof All>>().toEqualTypeOf<{
    id: number
    on: boolean
    letter: string
    at: bigint
    name: string
    level: 'LOW' | 'MID' | 'HIGH'
    code: 'OK' | 'GONE'
    note?: string
    gain: number
    tagged: number
  }>()
  expectTypeOf<InferInput<typeof All>>().toEqualTypeOf<{
    id: number
    on: boolean
    letter: string
    at: bigint | number
    name: string
    level: 'LOW' | 'MID' | 'HIGH'
    code: 'OK' | 'GONE'
    note?: string | undefined
    gain?: number | undefined
    tagged: number
  }>()
  expectTypeOf<Infer<typeof All>>().toExtend<InferInput<typeof All>>()
})

test('numbers come out in typed arrays, and go in as those or as plain arrays', () => {
  const Lists = t.struct('Lists', {
    bytes: t.sequence(t.alias('Byte', t.octet)),
    grid: t.array(t.int64, 2, 3),
    flags: t.array(t.bool, 2),
    points: t.sequence(t.struct('Point', { x: t.float64 })),
    index: t.map(t.string(), t.sequence(t.float32)),
  })
  expectTypeOf<Infer<typeof Lists>>().toEqualTypeOf<{
    bytes: Uint8Array
    grid: BigInt64Array[]
    flags: boolean[]
    points: { x: number }[]
    index: Map<string, Float32Array>
  }>()
  expectTypeOf<InferInput<typeof Lists>>().toEqualTypeOf<{
    bytes: Uint8Array | readonly number[]
    grid: readonly (BigInt64Array | readonly (bigint | number)[])[]
    flags: readonly boolean[]
    points: readonly { x: number }[]
    index: ReadonlyMap<string, Float32Array | readonly number[]>
  }>()
  expectTypeOf<Infer<typeof Lists>>().toExtend<InferInput<typeof Lists>>()
})

test('a union has a discriminator only where its kind does not give it', () => {
  const Full = t.union('Full', Level, {
    low: t.case('LOW', t.int32),
    rest: t.case(['MID', 'HIGH'], t.string()),
  })
  expectTypeOf<Infer<typeof Full>>().toEqualTypeOf<
    { kind: 'low'; value: number } | { kind: 'rest'; discriminator: 'MID' | 'HIGH'; value: string }
  >()
  expectTypeOf<InferInput<typeof Full>>().toEqualTypeOf<
    | { kind: 'low'; discriminator?: 'LOW' | undefined; value: number }
    | { kind: 'rest'; discriminator?: 'MID' | 'HIGH' | undefined; value: string }
  >()
  expectTypeOf<Infer<typeof Full>>().toExtend<InferInput<typeof Full>>()

  const Open = t.union('Open', Level, { low: t.case('LOW', t.bool), other: t.defaultCase(t.int64) })
  expectTypeOf<Infer<typeof Open>>().toEqualTypeOf<
    | { kind: 'low'; value: boolean }
    | { kind: 'other'; discriminator: 'MID' | 'HIGH'; value: bigint }
  >()
})

test('a union whose cases leave out a label may have no member', () => {
  const Maybe = t.union('Maybe', t.bool, { some: t.case(true, t.int8) })
  expectTypeOf<Infer<typeof Maybe>>().toEqualTypeOf<
    { kind: 'some'; value: number } | { kind: null; discriminator: false }
  >()
  const Wide = t.union('Wide', t.int64, { few: t.case([1, 2n], t.int8) })
  expectTypeOf<Infer<typeof Wide>>().toEqualTypeOf<
    { kind: 'few'; discriminator: bigint; value: number } | { kind: null; discriminator: bigint }
  >()
})

test('bitmasks are arrays of flags, and bitsets are objects', () => {
  const Mode = t.bitmask('Mode', { READ: 0, WRITE: 4 })
  expectTypeOf<Infer<typeof Mode>>().toEqualTypeOf<('READ' | 'WRITE')[]>()
  const Low = t.bitset('Low', { on: t.bitfield(1), count: t.bitfield(3) })
  const Word = t.bitset(
    'Word',
    { wide: t.bitfield(40), bit: t.bitfield(1, { type: t.uint8 }) },
    { base: Low },
  )
  expectTypeOf<Infer<typeof Word>>().toEqualTypeOf<{
    on: boolean
    count: number
    wide: bigint
    bit: number
  }>()
})

test('as a discriminator, a bitmask is the integer that holds it', () => {
  const cases = { one: t.case(1, t.bool), other: t.defaultCase(t.bool) }
  type TagOf<S> = Extract<Infer<S>, { discriminator: unknown }>['discriminator']
  const Narrow = t.union('Narrow', t.bitmask('Mode', ['READ']), cases)
  expectTypeOf<TagOf<typeof Narrow>>().toEqualTypeOf<number>()
  const Wide = t.union('Wide', t.bitmask('Mode', ['READ'], { bitBound: 33 }), cases)
  expectTypeOf<TagOf<typeof Wide>>().toEqualTypeOf<bigint>()
})

test('ids, bounds and extensibility leave the type of a value as it is', () => {
  const Annotated = t.struct(
    'Annotated',
    {
      id: t.key(t.wchar, { id: 10, default: 'a' }),
      hashed: t.member(t.float128, { hashId: 'old', mustUnderstand: true, external: true }),
      small: t.enum('Small', { A: -1, B: 7 }, { bitBound: 8, extensibility: 'appendable' }),
      mode: t.member(t.bitmask('Mode', ['R', 'W'], { bitBound: 64 }), { default: ['R'] }),
      byLevel: t.optional(t.map(Level, t.wstring(4, { encoding: 'ros' }), 3), { hashId: true }),
    },
    { extensibility: 'mutable', autoId: 'hash', nested: true },
  )
  expectTypeOf<Infer<typeof Annotated>>().toEqualTypeOf<{
    id: string
    hashed: number
    small: 'A' | 'B'
    mode: ('R' | 'W')[]
    byLevel?: Map<'LOW' | 'MID' | 'HIGH', string>
  }>()
  expectTypeOf<InferKeyInput<typeof Annotated>>().toEqualTypeOf<{ id?: string | undefined }>()
})

test('types that contain each other are inferred with no annotation', () => {
  const Folder = t.struct('Folder', {
    entries: t.map(
      t.string(),
      t.lazy(() => Entry),
    ),
  })
  const Entry = t.union('Entry', t.bool, {
    size: t.case(false, t.uint64),
    folder: t.case(true, Folder),
  })
  type Entry = Infer<typeof Entry>
  expectTypeOf<Infer<typeof Folder>['entries']>().toEqualTypeOf<Map<string, Entry>>()
  expectTypeOf<Extract<Entry, { kind: 'size' }>['value']>().toEqualTypeOf<bigint>()
})

test('a derived struct has the members and the key of its base', () => {
  const Base = t.struct('Base', { id: t.key(t.int32) })
  const Derived = t.struct('Derived', { more: t.string() }, { base: t.alias('Parent', Base) })
  expectTypeOf<Infer<typeof Derived>>().toEqualTypeOf<{ id: number; more: string }>()
  expectTypeOf<InferKey<typeof Derived>>().toEqualTypeOf<{ id: number }>()
})

test('recursive types are inferred with no annotation', () => {
  const Tree = t.struct('Tree', {
    size: t.int32,
    children: t.sequence(t.lazy(() => Tree)),
    next: t.optional(t.lazy(() => Tree)),
  })
  type Tree = Infer<typeof Tree>
  expectTypeOf<Tree['children'][number]['children'][number]['size']>().toEqualTypeOf<number>()
  expectTypeOf<Tree['next']>().toEqualTypeOf<Tree | undefined>()
  expectTypeOf<Tree>().toExtend<InferInput<typeof Tree>>()

  const Json = t.union('Json', t.bool, {
    leaf: t.case(false, t.float64),
    list: t.case(true, t.sequence(t.lazy(() => Json))),
  })
  type Json = Infer<typeof Json>
  expectTypeOf<Extract<Json, { kind: 'list' }>['value']>().toEqualTypeOf<Json[]>()

  const Nest = t.alias('Nest', t.sequence(t.lazy(() => Nest)))
  expectTypeOf<[[], [[]]]>().toExtend<Infer<typeof Nest>>()
  expectTypeOf<[[1]]>().not.toExtend<Infer<typeof Nest>>()
})

test('a key keeps of a nested struct its key members, or all if it has none', () => {
  const Place = t.struct('Place', { site: t.key(t.uint64), label: t.string() })
  const Slot = t.struct('Slot', { row: t.int8, column: t.int8 })
  const Item = t.struct('Item', { places: t.key(t.array(Place, 2)), slot: t.key(Slot), n: t.int8 })
  expectTypeOf<InferKey<typeof Item>>().toEqualTypeOf<{
    places: { site: bigint }[]
    slot: { row: number; column: number }
  }>()
  expectTypeOf<InferInput<typeof Item>>().toExtend<InferKeyInput<typeof Item>>()
  expectTypeOf<keyof InferKey<typeof Slot>>().toBeNever()

  const Tagged = t.union('Tagged', t.key(t.bool), {
    no: t.case(false, t.int8),
    yes: t.case(true, t.int8),
  })
  expectTypeOf<InferKey<typeof Tagged>>().toEqualTypeOf<{ kind: 'no' } | { kind: 'yes' }>()
})

test('a schema that is known only at run time has loose values', () => {
  expectTypeOf<Infer<Schema>>().toBeUnknown()
  expectTypeOf<Infer<TopicSchema>>().toEqualTypeOf<Record<string, unknown>>()
  expectTypeOf<{ anything: 1 }>().toExtend<InferInput<TopicSchema>>()
  expectTypeOf<{ anything: 1 }>().toExtend<InferKeyInput<TopicSchema>>()
  expectTypeOf<InferKey<TopicSchema>>().toEqualTypeOf<Record<string, unknown>>()
})

test('bad definitions do not compile', () => {
  const never = () => [
    // @ts-expect-error -- the label is not of the enum
    t.union('U', Level, { a: t.case('TOP', t.int8) }),
    // @ts-expect-error -- the default is not of the member's type
    t.member(t.int8, { default: 'one' }),
    // @ts-expect-error -- the default is not a label
    t.enum('E', ['A'], { default: 'B' }),
    // @ts-expect-error -- only a member can be optional
    t.sequence(t.optional(t.int8)),
    // @ts-expect-error -- an array needs a dimension
    t.array(t.int8),
    // @ts-expect-error -- the builder is not called
    t.struct('S', { name: t.string }),
  ]
  expectTypeOf(never).toBeFunction()
})
