import { bitfield, bitmask, bitset, enumeration } from './enumerated.js'
import { alias, array, lazy, map, primitive, sequence, string, wstring } from './simple.js'
import { key, member, optional, struct } from './struct.js'
import { defaultCase, labelledCase, union } from './union.js'

/** The builders of schemas. `Infer` gives the type of a schema's values. */
export const t = Object.freeze({
  bool: primitive('bool'),
  /** A byte. It has the values of `uint8`, but other programs tell the two types apart. */
  octet: primitive('octet'),
  /** A string of one Latin-1 character. */
  char: primitive('char'),
  /** A string of one UTF-16 code unit. */
  wchar: primitive('wchar'),
  int8: primitive('int8'),
  uint8: primitive('uint8'),
  int16: primitive('int16'),
  uint16: primitive('uint16'),
  int32: primitive('int32'),
  uint32: primitive('uint32'),
  /** A `bigint`. A writer also takes a safe integer. */
  int64: primitive('int64'),
  /** A `bigint`. A writer also takes a safe integer. */
  uint64: primitive('uint64'),
  float32: primitive('float32'),
  float64: primitive('float64'),
  /** IDL's `long double`. A reader gives the nearest `number`. */
  float128: primitive('float128'),
  string,
  wstring,
  sequence,
  array,
  map,
  enum: enumeration,
  bitmask,
  bitset,
  bitfield,
  struct,
  key,
  optional,
  member,
  union,
  case: labelledCase,
  defaultCase,
  alias,
  lazy,
})
