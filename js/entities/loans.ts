// Loans: memory that the application uses where it lies, and that is detached when it goes back.

import type { NativeLoan, NativeWriter } from '../../index.js'
import { DdsError } from '../errors.js'
import { native as binding } from '../native.js'
import { badParameter, integerIn, show } from '../options.js'
import { DISPOSE } from '../runtime/disposal.js'
import { callNative } from '../runtime/native-errors.js'
import {
  Scratch,
  type Codec,
  type InferInput,
  type Lender,
  type TopicSchema,
} from '../schema/index.js'
import { bodyOf, headerOf, type Sample } from './records.js'

/** A typed array that a sequence or array of numbers can be. */
export type NumberArray =
  | Uint8Array
  | Int8Array
  | Uint16Array
  | Int16Array
  | Uint32Array
  | Int32Array
  | BigUint64Array
  | BigInt64Array
  | Float32Array
  | Float64Array

/** The class of one, such as `Uint8Array`. */
export interface NumberArrayClass<A extends NumberArray> {
  new (memory: ArrayBuffer): A
  readonly prototype: A
  readonly BYTES_PER_ELEMENT: number
}

const CLASSES: ReadonlySet<unknown> = new Set([
  Uint8Array,
  Int8Array,
  Uint16Array,
  Int16Array,
  Uint32Array,
  Int32Array,
  BigUint64Array,
  BigInt64Array,
  Float32Array,
  Float64Array,
])

/** Something that holds memory on loan. */
export interface Releasable {
  /**
   * Gives the memory back, which empties every typed array on it. It can be called again. I/O that
   * was given one of those arrays must have finished.
   */
  release(): void
  /** The same, for `using`. */
  [Symbol.dispose](): void
}

/** An array to be filled in place, and then written as a member of a value. */
export interface Loan<A extends NumberArray> extends Releasable {
  /** The memory. Fill it, and write it as a member of a value. */
  readonly data: A
}

/** A sample whose typed arrays lie in the memory that it came in. */
export interface LoanedSample<S extends TopicSchema> extends Sample<S>, Releasable {}

/** The memory of one loan. Without `native` it is an ordinary buffer, which behaves the same. */
class Lease {
  readonly memory: ArrayBuffer
  readonly native: NativeLoan | null

  /** `fallback` gives the memory if `native` cannot. */
  constructor(native: NativeLoan | null, fallback: () => ArrayBuffer) {
    const shared = native?.memory() ?? null
    this.memory = shared ?? fallback()
    this.native = shared === null ? null : native
  }

  release(): void {
    if (this.native === null) binding.detach(this.memory)
    else this.native.release(this.memory)
  }
}

/** What the application has of a lease. */
class Holder implements Releasable {
  readonly #lease: Lease

  constructor(lease: Lease) {
    this.#lease = lease
  }

  release(): void {
    this.#lease.release()
  }

  [DISPOSE](): void {
    this.#lease.release()
  }
}

/**
 * The sample whose record is the first in `from`. Its value is in `native` if there is that.
 * @internal
 */
export function loanedSample<S extends TopicSchema>(
  from: Scratch,
  native: NativeLoan | null,
  codec: Codec<S>,
): LoanedSample<S> {
  const { info, start, length } = headerOf(from)
  const lease = new Lease(native, () =>
    native === null ? from.memory.slice(start, start + length) : callNative(() => native.copy()),
  )
  return Object.assign(new Holder(lease), bodyOf(new Scratch(lease.memory), 0, info, codec))
}

/**
 * The plain CDR of a value that has loans in it, less the one that is written in place.
 * @internal
 */
export class LoanedValue {
  /** Of the whole. */
  readonly size: number
  readonly #head: Uint8Array<ArrayBuffer>
  readonly #tail: Uint8Array
  readonly #hole: Hole | undefined
  readonly #leases: readonly Lease[]

  constructor(plain: Uint8Array, hole: Hole | undefined, leases: readonly Lease[]) {
    this.size = plain.length
    this.#head = plain.slice(0, hole?.start)
    this.#tail = plain.slice(hole === undefined ? plain.length : hole.start + hole.size)
    this.#hole = hole
    this.#leases = leases
  }

  /** If the history accepts it, its loans end. */
  offer(
    writer: NativeWriter,
    write: ReturnType<NativeWriter['bindWrite']>,
    operation: number,
  ): boolean {
    if (this.#hole?.memory.byteLength === 0) {
      throw new DdsError('PRECONDITION_NOT_MET', 'the loan ended before its write was accepted')
    }
    const [head, tail] = [this.#head, this.#tail]
    const isAccepted = this.#hole
      ? writer.writeLoan(operation, head, this.#hole.loan, this.#hole.size, tail)
      : write(operation, head.length, head.buffer) === 1
    if (isAccepted) for (const lease of this.#leases) lease.release()
    return isAccepted
  }
}

interface Hole {
  readonly loan: NativeLoan
  readonly memory: ArrayBuffer
  readonly start: number
  readonly size: number
}

/**
 * The loans of one writer, which it looks out for while it encodes a value.
 * @internal
 */
export class Loans implements Lender {
  readonly #leases = new WeakMap<ArrayBufferLike, Lease>()
  /** Of the value being encoded. */
  #found: Lease[] = []
  #hole: Hole | undefined

  lend<A extends NumberArray>(
    writer: NativeWriter,
    type: NumberArrayClass<A>,
    length: number,
  ): Loan<A> {
    if (!CLASSES.has(type)) {
      throw badParameter(`loan takes a class such as Uint8Array, got ${show(type)}`)
    }
    const size = integerIn('length', length, 0, 2 ** 31 - 1) * type.BYTES_PER_ELEMENT
    const lease = new Lease(
      callNative(() => writer.loan(size)),
      () => new ArrayBuffer(size),
    )
    this.#leases.set(lease.memory, lease)
    return Object.assign(new Holder(lease), { data: new type(lease.memory) })
  }

  claims(list: ArrayBufferView, start: number): boolean {
    const lease = this.#leases.get(list.buffer)
    if (lease === undefined) return false
    this.#found.push(lease)
    if (this.#hole || !lease.native || list.byteOffset !== 0 || list.byteLength === 0) return false
    this.#hole = { loan: lease.native, memory: lease.memory, start, size: list.byteLength }
    return true
  }

  /** Like the codec's own `encode`, unless the value has a loan in it. */
  encode<S>(codec: Codec<S>, value: InferInput<S>, scratch: Scratch): number | LoanedValue {
    // A getter in the value may write too.
    const [found, hole] = [this.#found, this.#hole]
    this.#found = []
    this.#hole = undefined
    scratch.lender = this
    try {
      const length = codec.encode(value, scratch)
      if (this.#found.length === 0) return length
      return new LoanedValue(scratch.bytes.subarray(0, length), this.#hole, this.#found)
    } finally {
      this.#found = found
      this.#hole = hole
      scratch.lender = undefined
    }
  }
}
