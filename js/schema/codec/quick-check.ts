// Accepts small, ordinary plain CDR for less than a call into Rust costs. It refuses nothing: what
// it does not accept goes to Rust, which has the whole of the rules and the words for an error.

import type { Schema } from '../model.js'
import { allMembers, resolve } from '../structure.js'
import { TYPED_ARRAYS } from './collections.js'
import type { Scratch } from './scratch.js'

/** Past these sizes of a sample and of a type, Rust is the quicker. */
const MAX_BYTES = 512
const MAX_PARTS = 256

/** An offset past the end of every sample, so that one comparison finds both kinds of doubt. */
const UNSURE = 2 ** 29

/** A part of a sample. All kinds have one shape, for the sake of the loop over them. */
export interface Step {
  readonly kind: 'numbers' | 'bool' | 'string' | 'sequence' | 'array'
  /** The size of one of the numbers. */
  readonly width: number
  /** How many numbers or items there are, or the bound of a string or sequence. */
  readonly count: number
  readonly item: readonly Step[]
}

function step(kind: Step['kind'], count = MAX_BYTES, item: Step[] = [], width = 0): Step {
  return { kind, width, count: Math.min(count, MAX_BYTES + 1), item }
}

/** The steps for a type that has only numbers, booleans and strings, in structs and lists. */
export function stepsOf(schema: Schema): readonly Step[] | undefined {
  let parts = 0

  function add(steps: Step[], part: Schema): boolean {
    if (++parts > MAX_PARTS) return false
    const type = resolve(part)
    const item: Step[] = []
    switch (type.kind) {
      case 'struct': {
        const members = allMembers(type)
        return members.length > 0 && members.every((m) => !m.optional && add(steps, m.type))
      }
      case 'bool':
        steps.push(step('bool'))
        return true
      case 'string':
        steps.push(step('string', type.bound))
        return true
      case 'sequence':
        steps.push(step('sequence', type.bound, item))
        return add(item, type.item)
      case 'array':
        steps.push(
          step(
            'array',
            type.dimensions.reduce((a, b) => a * b),
            item,
          ),
        )
        return add(item, type.item)
      default: {
        const width = TYPED_ARRAYS[type.kind]?.BYTES_PER_ELEMENT
        if (width === undefined) return false
        const earlier = steps.at(-1)?.width === width ? steps.pop()!.count : 0
        steps.push(step('numbers', earlier + 1, item, width))
        return true
      }
    }
  }

  const steps: Step[] = []
  return add(steps, schema) ? steps : undefined
}

/** Whether the bytes from `start`, a multiple of 8, to `end` are sure to hold a valid value. */
export function passes(steps: readonly Step[], from: Scratch, start: number, end: number): boolean {
  return end - start <= MAX_BYTES && skip(steps, from, start, end) <= end
}

function skip(steps: readonly Step[], from: Scratch, at: number, end: number): number {
  for (let index = 0; index < steps.length; index++) {
    const { kind, width, count, item } = steps[index]!
    if (at >= end) return UNSURE
    if (kind === 'numbers') {
      at = ((at + width - 1) & -width) + width * count
    } else if (kind === 'bool') {
      if (from.bytes[at++]! > 1) return UNSURE
    } else if (kind === 'array') {
      at = skipItems(item, count, from, at, end)
    } else {
      at = (at + 7) & -4
      if (at > end) return UNSURE
      const length = from.view.getUint32(at - 4, true)
      if (length > end - at) return UNSURE
      if (kind === 'string') at = length > count + 1 ? UNSURE : skipAscii(from, at, length)
      else at = length > count ? UNSURE : skipItems(item, length, from, at, end)
    }
  }
  return at
}

function skipItems(item: readonly Step[], count: number, from: Scratch, at: number, end: number) {
  const first = item[0]!
  if (count > 0 && item.length === 1 && first.kind === 'numbers') {
    return ((at + first.width - 1) & -first.width) + first.width * first.count * count
  }
  for (let left = count; left > 0 && at <= end; left--) at = skip(item, from, at, end)
  return at
}

/** `size` includes the NUL at the end, which must be the only one. */
function skipAscii({ bytes, view }: Scratch, start: number, size: number): number {
  const last = start + size - 1
  let at = start
  // A byte is from 1 to 127 if it has no high bit, either as it is or less one.
  let highBits = 0
  for (; at + 4 <= last; at += 4) {
    const word = view.getInt32(at, true)
    highBits |= word | (word - 0x01010101)
  }
  for (; at < last; at++) highBits |= bytes[at]! | (bytes[at]! - 1)
  return size > 0 && (highBits & 0x80808080) === 0 && bytes[last] === 0 ? last + 1 : UNSURE
}
