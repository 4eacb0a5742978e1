// Whole serialized payloads. JavaScript reads and writes plain CDR, and Rust does the rest.

import { types } from 'node:util'
import type { NativeCodec } from '../../index.js'
import { native } from '../native.js'
import { badParameter, checkOptions, oneOf, show } from '../options.js'
import { callNative, fromNative } from '../runtime/native-errors.js'
import { borrowScratch, returnScratch } from '../runtime/scratch.js'
import { codecOf, type Codec } from './codec/index.js'
import type { Scratch } from './codec/scratch.js'
import { describe } from './describe.js'
import type { Infer, InferInput } from './infer.js'
import type { TopicSchema } from './model.js'

export interface SerializeOptions {
  /** As for a writer: XCDR1, unless a part of the type is appendable, mutable or optional. */
  dataRepresentation?: 'xcdr1' | 'xcdr2' | undefined
  /** Little-endian by default. */
  byteOrder?: 'little-endian' | 'big-endian' | undefined
}

/** As in crates/node/src/types/codec.rs. */
const PAYLOAD_AT = 4
const PLAIN_AT = 8

interface Compiled<S> {
  readonly values: Codec<S>
  readonly payloads: NativeCodec
  readonly prefersXcdr2: boolean
}

const compiled = new WeakMap<TopicSchema, unknown>()

function compile<S extends TopicSchema>(schema: S): Compiled<S> {
  const known = compiled.get(schema)
  if (known) return known as Compiled<S>
  const description = describe(schema)
  const payloads = callNative(() => new native.NativeCodec(description))
  const made = { values: codecOf(schema), payloads, prefersXcdr2: payloads.prefersXcdr2() }
  compiled.set(schema, made)
  return made
}

/** The payload of a sample as it goes on the wire, with its encapsulation header. */
export function serialize<S extends TopicSchema>(
  schema: S,
  value: InferInput<S>,
  options?: SerializeOptions,
): Uint8Array {
  const { values, payloads, prefersXcdr2 } = compile(schema)
  let xcdr2 = prefersXcdr2
  let bigEndian = false
  if (options !== undefined) {
    checkOptions('serialize', options, ['dataRepresentation', 'byteOrder'])
    const { dataRepresentation = xcdr2 ? 'xcdr2' : 'xcdr1', byteOrder = 'little-endian' } = options
    xcdr2 = oneOf('dataRepresentation', dataRepresentation, ['xcdr1', 'xcdr2']) === 'xcdr2'
    bigEndian = oneOf('byteOrder', byteOrder, ['little-endian', 'big-endian']) === 'big-endian'
  }
  const scratch = borrowScratch()
  try {
    const length = values.encode(value, scratch)
    const end = convert(scratch, (bytes) => payloads.toPayload(bytes, length, xcdr2, bigEndian))
    return scratch.bytes.slice(0, end)
  } finally {
    returnScratch(scratch)
  }
}

/**
 * The value in a payload, whose header tells its encoding. The payload may be of an earlier or a
 * later version of the type. The value shares no memory with it.
 */
export function deserialize<S extends TopicSchema>(schema: S, payload: Uint8Array): Infer<S> {
  const { values, payloads } = compile(schema)
  if (!(payload instanceof Uint8Array) && !types.isUint8Array(payload)) {
    throw badParameter(`deserialize: expected a Uint8Array, got ${show(payload)}`)
  }
  const scratch = borrowScratch()
  try {
    const end = PAYLOAD_AT + payload.length
    scratch.reserve(end)
    // `set` throws for an array that has been transferred away, which is empty.
    if (payload.length > 0) scratch.bytes.set(payload, PAYLOAD_AT)
    convert(scratch, (bytes) => payloads.toPlain(bytes, end))
    return values.decode(scratch, PLAIN_AT)
  } finally {
    returnScratch(scratch)
  }
}

/** Has Rust convert in place, and once more if the result needs a larger buffer. */
function convert(scratch: Scratch, attempt: (bytes: Uint8Array) => number): number {
  try {
    const end = attempt(scratch.bytes)
    if (end <= scratch.bytes.length) return end
    scratch.reserve(end)
    return attempt(scratch.bytes)
  } catch (error) {
    throw fromNative(error)
  }
}
