// What the package exports of schemas. A user's declaration files need every one of these types.

export type { AggregateOptions, CaseOptions } from './builders/annotations.js'
export type { BitmaskOptions, BitsetOptions, EnumOptions } from './builders/enumerated.js'
export { t } from './builders/index.js'
export type { MemberOptions, StructOptions } from './builders/struct.js'
export type { DefaultCaseOptions } from './builders/union.js'
export type { Infer, InferInput, InferKey, InferKeyInput } from './infer.js'
export type {
  AliasSchema,
  ArraySchema,
  BitfieldDefinition,
  BitmaskSchema,
  BitsetSchema,
  CaseDefinition,
  EnumSchema,
  Extensibility,
  LazySchema,
  MapSchema,
  MemberDefinition,
  PrimitiveSchema,
  Schema,
  SequenceSchema,
  StringSchema,
  StructSchema,
  TopicSchema,
  UnionSchema,
} from './model.js'
