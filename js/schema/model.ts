// Schemas are frozen plain data. The properties that start with `~` never exist at run time: they
// carry what the type checker needs to infer a value's type.

export type IntegerKind =
  'octet' | 'int8' | 'uint8' | 'int16' | 'uint16' | 'int32' | 'uint32' | 'int64' | 'uint64'

export type PrimitiveKind =
  IntegerKind | 'bool' | 'char' | 'wchar' | 'float32' | 'float64' | 'float128'

/** How a type may change and still be read by programs that have its earlier form. */
export type Extensibility = 'final' | 'appendable' | 'mutable'

/** How members without an `id` get one: by counting on from the last, or from their name. */
export type AutoId = 'sequential' | 'hash'

/** A value of a union's discriminator. */
export type Literal = boolean | number | bigint | string

/** Any DDS type. */
export type Schema =
  | PrimitiveSchema
  | StringSchema
  | SequenceSchema
  | ArraySchema
  | MapSchema
  | EnumSchema
  | BitmaskSchema
  | BitsetSchema
  | AliasSchema
  | StructSchema
  | UnionSchema
  | LazySchema

/** A type that a topic can have. */
export type TopicSchema = StructSchema | UnionSchema

/** A boolean, a character or a number. */
export interface PrimitiveSchema<Kind extends PrimitiveKind = PrimitiveKind> {
  readonly kind: Kind
}

/** What `t.string` and `t.wstring` make. */
export interface StringSchema {
  readonly kind: 'string' | 'wstring'
  readonly bound: number | undefined
  /** The form of a wide string on the wire. */
  readonly encoding?: 'standard' | 'ros'
}

/** What `t.sequence` makes. */
export interface SequenceSchema<Item = unknown> {
  readonly kind: 'sequence'
  readonly item: Schema
  readonly bound: number | undefined
  readonly '~item'?: Item
}

/** What `t.array` makes. */
export interface ArraySchema<Item = unknown, Dimensions = unknown> {
  readonly kind: 'array'
  readonly item: Schema
  readonly dimensions: readonly number[]
  readonly '~item'?: Item
  readonly '~dimensions'?: Dimensions
}

/** What `t.map` makes. */
export interface MapSchema<Key = unknown, Value = unknown> {
  readonly kind: 'map'
  readonly key: Schema
  readonly value: Schema
  readonly bound: number | undefined
  readonly '~key'?: Key
  readonly '~value'?: Value
}

/** What `t.enum` makes. */
export interface EnumSchema<Label extends string = string> {
  readonly kind: 'enum'
  readonly name: string
  readonly labels: readonly { readonly name: Label; readonly value: number }[]
  readonly default: Label | undefined
  readonly bitBound: number
  readonly extensibility: 'final' | 'appendable'
}

/** What `t.bitmask` makes. */
export interface BitmaskSchema<Flag extends string = string, Holder = unknown> {
  readonly kind: 'bitmask'
  readonly name: string
  readonly flags: readonly { readonly name: Flag; readonly position: number }[]
  readonly bitBound: number
  readonly extensibility: 'final' | 'appendable'
  readonly '~holder'?: Holder
}

/** What `t.bitset` makes. Its fields include those of its base. */
export interface BitsetSchema<Fields = unknown> {
  readonly kind: 'bitset'
  readonly name: string
  readonly fields: readonly Bitfield[]
  /** How many bits it spans, unnamed ones included. */
  readonly bits: number
  readonly '~fields'?: Fields
}

export interface Bitfield {
  readonly name: string
  readonly position: number
  readonly width: number
  readonly holder: IntegerKind | 'bool'
}

/** What `t.alias` makes. */
export interface AliasSchema<Target = unknown> {
  readonly kind: 'alias'
  readonly name: string
  readonly target: Schema
  readonly '~target'?: Target
}

/** What `t.lazy` makes. Reading `target` calls the function that was given. */
export interface LazySchema<Get = unknown> {
  readonly kind: 'lazy'
  readonly target: Schema
  readonly '~get'?: Get
}

/** What `t.struct` makes. */
export interface StructSchema<Members = unknown> {
  readonly kind: 'struct'
  readonly name: string
  readonly extensibility: Extensibility
  readonly autoId: AutoId
  readonly nested: boolean
  readonly base: StructSchema | AliasSchema | undefined
  /** Its own members, without those of its base. */
  readonly members: readonly Member[]
  readonly '~members'?: Members
}

/** What `t.union` makes. */
export interface UnionSchema<Discriminator = unknown, Cases = unknown> {
  readonly kind: 'union'
  readonly name: string
  readonly extensibility: Extensibility
  readonly autoId: AutoId
  readonly nested: boolean
  readonly discriminator: Schema
  /** Whether the discriminator is the key. */
  readonly keyed: boolean
  readonly cases: readonly Case[]
  readonly '~discriminator'?: Discriminator
  readonly '~cases'?: Cases
}

/** What the members of structs and of unions have in common. */
export interface Annotated {
  readonly type: Schema
  readonly id: number | undefined
  /** The text whose hash is the id, or `true` for the member's name. */
  readonly hashId: string | true | undefined
  readonly external: boolean
}

/** What `t.key`, `t.optional` and `t.member` make: a member of a struct, not yet named. */
export interface MemberDefinition<Type = unknown, Traits = unknown> extends Annotated {
  readonly kind: 'member'
  readonly key: boolean
  readonly optional: boolean
  readonly mustUnderstand: boolean
  readonly default: unknown
  /**
   * Gives the value of a member that is left out of `fields`, in place of `default`.
   * @internal
   */
  readonly fill?: (fields: object) => unknown
  readonly '~type'?: Type
  readonly '~traits'?: Traits
}

/** What `t.case` and `t.defaultCase` make: a member of a union, not yet named. */
export interface CaseDefinition<Type = unknown, Label = unknown, Form = unknown> extends Annotated {
  readonly kind: 'case'
  readonly labels: readonly Literal[]
  readonly isDefault: boolean
  readonly '~type'?: Type
  readonly '~label'?: Label
  readonly '~form'?: Form
}

/** What `t.bitfield` makes: a field of a bitset, not yet named. */
export interface BitfieldDefinition<Holder = unknown> {
  readonly kind: 'bitfield'
  readonly width: number
  readonly position: number | undefined
  readonly holder: Bitfield['holder']
  readonly '~holder'?: Holder
}

export interface Member extends MemberDefinition {
  readonly name: string
}

export interface Case extends CaseDefinition {
  readonly name: string
}
