// Seeded random types, and random values of them in the form that a reader gives.

import { TYPED_ARRAYS } from '../../js/schema/codec/collections.js'
import { t, type Extensibility, type Schema, type TopicSchema } from '../../js/schema/index.js'
import type { UnionLabel, StructSchema, UnionSchema } from '../../js/schema/model.js'
import { allMembers, flagBits, isAmbiguous, labelType, resolve } from '../../js/schema/structure.js'

const INTEGERS = [t.octet, t.int8, t.uint8, t.int16, t.uint16, t.int32, t.uint32, t.int64, t.uint64]
const DISCRETE = [...INTEGERS, t.bool, t.char, t.wchar]
const PRIMITIVES = [...DISCRETE, t.float32, t.float64, t.float128]
const EXTENSIBILITIES: Extensibility[] = ['final', 'appendable', 'mutable']
const CHARACTERS = [...'abcXYZ09 _', 'é', 'ÿ', '\ufeff', '語', '🐦']
const FLOATS = [0, -0, 1.5, -1e-3, 3e38, 5e-324, Infinity, -Infinity, NaN]

export class Random {
  #state: number
  #names = 0

  constructor(seed: number) {
    this.#state = Math.imul(seed + 1, 0x9e3779b1) | 1
  }

  /** From 0 to `count - 1`, by xorshift. */
  below(count: number): number {
    this.#state ^= this.#state << 13
    this.#state ^= this.#state >>> 17
    this.#state ^= this.#state << 5
    return Math.floor(((this.#state >>> 0) / 2 ** 32) * count)
  }

  oneIn(count: number): boolean {
    return this.below(count) === 0
  }

  pick<T>(items: readonly T[]): T {
    return items[this.below(items.length)]!
  }

  topicType(): TopicSchema {
    return this.oneIn(6) ? this.#union(3) : this.#struct(3)
  }

  #name(prefix: string): string {
    return `${prefix}${this.#names++}`
  }

  #some<T>(min: number, max: number, make: (index: number) => T): T[] {
    return Array.from({ length: min + this.below(max - min + 1) }, (_, index) => make(index))
  }

  #bound(): number | undefined {
    return this.oneIn(2) ? undefined : 1 + this.below(40)
  }

  #type(depth: number): Schema {
    const inner = () => this.#type(depth - 1)
    return this.pick<() => Schema>([
      ...Array.from({ length: 4 }, () => () => this.pick(PRIMITIVES)),
      () => t.string(this.#bound()),
      () => t.wstring(this.#bound(), { encoding: this.pick(['standard', 'ros'] as const) }),
      () => this.#enum(),
      () => this.pick([() => this.#bitmask(), () => this.#bitset()])(),
      ...(depth === 0
        ? []
        : [
            () => t.sequence(inner(), this.#bound()),
            () => t.array(inner(), 1 + this.below(3), ...this.#some(0, 1, () => 2)),
            () => t.map(this.pick([...DISCRETE, t.string(), this.#enum()]), inner(), this.#bound()),
            () => t.alias(this.#name('Alias'), inner()),
            () => this.#struct(depth - 1),
            () => this.#struct(depth - 1),
            () => this.#union(depth - 1),
          ]),
    ])()
  }

  #enum(): Schema {
    const first = this.pick([0, 0, -3, 50])
    const labels = this.#some(1, 4, (index) => [this.#name('L'), first + 2 * index] as const)
    const bitBound = this.pick([8, 16, 32])
    return t.enum(this.#name('Enum'), Object.fromEntries(labels), { bitBound })
  }

  #bitmask(): Schema {
    const bitBound = this.pick([7, 16, 32, 64])
    const flags = this.#some(1, 3, (index) => [this.#name('F'), bitBound - 1 - 3 * index] as const)
    return t.bitmask(this.#name('Mask'), Object.fromEntries(flags), { bitBound })
  }

  #bitset(): Schema {
    const kinds = [t.bitfield(1), t.bitfield(3), t.bitfield(9, { type: t.int16 })]
    const fields = this.#some(1, 3, () => this.pick(kinds))
    const wide = this.oneIn(3) ? [t.bitfield(35, { type: this.pick([t.int64, t.uint64]) })] : []
    const named = [...fields, ...wide].map((field) => [this.#name('b'), field] as const)
    return t.bitset(this.#name('Bits'), Object.fromEntries(named))
  }

  #struct(depth: number, extensibility = this.pick(EXTENSIBILITIES)): StructSchema {
    const base = depth > 0 && this.oneIn(6) ? this.#struct(depth - 1, extensibility) : undefined
    const members = this.#some(0, 5, () => [this.#name('m'), this.#member(depth)] as const)
    // In a struct with no key members of its own, a recursive one could become part of a key.
    const hasKey = members.some(([, member]) => member.key)
    const self = t.lazy(() => struct)
    const recursive = hasKey && this.oneIn(3) ? [t.sequence(self), t.optional(self)] : []
    const struct: StructSchema = t.struct(
      this.#name('test::Struct'),
      Object.fromEntries([...members, ...recursive.map((type) => [this.#name('r'), type])]),
      { extensibility, base, autoId: this.oneIn(4) ? 'hash' : 'sequential' },
    )
    return struct
  }

  #member(depth: number) {
    const type = this.#type(depth)
    const options = this.pick([{}, {}, { id: 100 * ++this.#names }, { hashId: true } as const])
    const role = this.below(5)
    if (role === 0) return t.key(type, options)
    return role === 1 ? t.optional(type, options) : t.member(type, options)
  }

  #union(depth: number): UnionSchema {
    const discriminator = this.pick([...DISCRETE, this.#enum(), this.#enum(), this.#bitmask()])
    const type = labelType(discriminator)
    const value = () => this.#label(discriminator)
    const labels = [...new Set(this.#some(1, 6, value))]
    const spare = type.kind === 'bool' || type.kind === 'enum' ? labels.length > 1 : true
    const hasDefault = spare && this.oneIn(2)
    if (hasDefault && labels.length > 1) labels.pop()
    const cases: [string, ReturnType<typeof t.case> | ReturnType<typeof t.defaultCase>][] = []
    while (labels.length > 0) {
      cases.push([this.#name('c'), t.case(labels.splice(0, 1 + this.below(2)), this.#type(depth))])
    }
    if (hasDefault) cases.push([this.#name('c'), t.defaultCase(this.#type(depth))])
    return t.union(
      this.#name('test::Union'),
      this.oneIn(4) ? t.key(discriminator) : discriminator,
      Object.fromEntries(cases),
      { extensibility: this.pick(EXTENSIBILITIES) },
    )
  }

  #label(discriminator: Schema): UnionLabel {
    const type = resolve(discriminator)
    if (type.kind !== 'bitmask') return this.value(type) as UnionLabel
    const bits = BigInt(this.#integer(false, type.bitBound, true)) & flagBits(type)
    return type.bitBound > 32 ? bits : Number(bits)
  }

  #integer(signed: boolean, bits: number, big: boolean): number | bigint {
    const any = (BigInt(this.below(2 ** 32)) << 32n) | BigInt(this.below(2 ** 32))
    const top = 1n << BigInt(bits - 1)
    const raw = this.pick([any, any, 0n, 1n, -1n, top, top - 1n])
    const value = signed ? BigInt.asIntN(bits, raw) : BigInt.asUintN(bits, raw)
    return big ? value : Number(value)
  }

  #text(bound: number, measure: (text: string) => number): string {
    const alphabet = this.oneIn(2) ? CHARACTERS : CHARACTERS.slice(0, 10)
    const characters = this.#some(0, 34, () => this.pick(alphabet))
    while (measure(characters.join('')) > bound) characters.pop()
    return characters.join('')
  }

  #items(item: Schema, count: number, depth: number): unknown {
    const items = Array.from({ length: count }, () => this.value(item, depth + 1))
    const Typed = TYPED_ARRAYS[resolve(item).kind]
    return Typed ? new Typed(items as never) : items
  }

  /** Collections and optional members are left empty from a certain depth on. */
  value(schema: Schema, depth = 0): unknown {
    const type = resolve(schema)
    const count = (most: number, bound = most) =>
      depth > 5 ? 0 : this.below(Math.min(most, bound) + 1)
    switch (type.kind) {
      case 'bool':
        return this.oneIn(2)
      case 'char':
      case 'wchar':
        return String.fromCharCode(this.below(type.kind === 'char' ? 0x100 : 0xd800))
      case 'float32':
        return Math.fround(this.pick(FLOATS))
      case 'float64':
      case 'float128':
        return this.pick([...FLOATS, Math.PI, -Number.MAX_VALUE])
      case 'string':
        return this.#text(type.bound ?? Infinity, (text) => Buffer.byteLength(text))
      case 'wstring':
        return this.#text(type.bound ?? Infinity, (text) => text.length)
      case 'enum':
        return this.pick(type.labels).name
      case 'bitmask':
        return type.flags.filter(() => this.oneIn(2)).map(({ name }) => name)
      case 'bitset':
        return Object.fromEntries(
          type.fields.map(({ name, holder, width }) => [
            name,
            holder === 'bool'
              ? this.oneIn(2)
              : this.#integer(holder.startsWith('int'), width, holder.endsWith('64')),
          ]),
        )
      case 'sequence': {
        const most = TYPED_ARRAYS[resolve(type.item).kind] ? 80 : 3
        return this.#items(type.item, count(most, type.bound), depth)
      }
      case 'array': {
        const [length, ...dimensions] = type.dimensions
        return this.#items(dimensions.length ? { ...type, dimensions } : type.item, length!, depth)
      }
      case 'map':
        return new Map(
          Array.from({ length: count(3, type.bound) }, () => [
            this.value(type.key),
            this.value(type.value, depth + 1),
          ]),
        )
      case 'struct':
        return Object.fromEntries(
          allMembers(type)
            .filter(({ optional }) => !optional || count(1) === 1)
            .map((member) => [member.name, this.value(member.type, depth + 1)]),
        )
      case 'union': {
        const discriminator = this.oneIn(2)
          ? this.pick(type.cases.flatMap(({ labels }) => labels))
          : this.#label(type.discriminator)
        const member =
          type.cases.find(({ labels }) => labels.includes(discriminator)) ??
          type.cases.find(({ isDefault }) => isDefault)
        if (!member) return { kind: null, discriminator }
        const value = this.value(member.type, depth + 1)
        return { kind: member.name, ...(isAmbiguous(member) && { discriminator }), value }
      }
      default: {
        const bits = Number(/\d+/.exec(type.kind) ?? 8)
        return this.#integer(type.kind.startsWith('int'), bits, bits === 64)
      }
    }
  }
}
