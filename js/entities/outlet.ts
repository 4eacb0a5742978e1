// How a writer's values and keys get to the binding.

import type { NativeEntity, NativeWriter } from '../../index.js'
import { DdsError } from '../errors.js'
import { native as binding } from '../native.js'
import { fromNative } from '../runtime/native-errors.js'
import { borrowScratch, returnScratch } from '../schema/codec/shared-scratch.js'
import type { Codec, InferInput, InferKeyInput, Scratch, TopicSchema } from '../schema/index.js'
import { joinActiveSpan } from '../telemetry/spans.js'
import {
  Loans,
  type Loan,
  type LoanedValue,
  type NumberArray,
  type NumberArrayClass,
} from './loans.js'
import type { Stamp } from './stamp.js'

// The operations, as crates/node/src/writer.rs numbers them.
export const WRITE = 0
export const WRITE_MORE = 1
export const DISPOSE = 2
export const UNREGISTER = 3
/** In place of a length: what the binding refused last, and still has. */
const AGAIN = 2 ** 32 - 1

const NO_MEMORY = new ArrayBuffer(0)

/** A change that has been encoded, but that the history has not accepted. */
export interface Pending {
  readonly size: number
  /** Offers it again. Nothing else may be offered until it has been accepted or given up. */
  readonly offer: () => boolean
}

export class Outlet<S extends TopicSchema> {
  readonly native: NativeWriter
  readonly #write: ReturnType<NativeWriter['bindWrite']>
  readonly #codec: Codec<S>
  /** From the first loan on. */
  #loans: Loans | undefined

  constructor(entity: NativeEntity, codec: Codec<S>) {
    this.native = new binding.NativeWriter(entity)
    this.#write = this.native.bindWrite()
    this.#codec = codec
  }

  loan<A extends NumberArray>(type: NumberArrayClass<A>, length: number): Loan<A> {
    return (this.#loans ??= new Loans()).lend(this.native, type, length)
  }

  /** Encodes a change, and offers it if it `isNext`. It gives nothing if that was accepted. */
  submit(
    operation: number,
    input: unknown,
    stamp: Stamp | undefined,
    isNext: boolean,
  ): Pending | undefined {
    const scratch = borrowScratch()
    try {
      scratch.mayOmit = isNext && this.#loans === undefined
      const encoded =
        operation >= DISPOSE
          ? this.#codec.encodeKey(input as InferKeyInput<S>, scratch)
          : (this.#loans?.encode(this.#codec, input as InferInput<S>, scratch) ??
            this.#codec.encode(input as InferInput<S>, scratch))
      joinActiveSpan()
      if (typeof encoded !== 'number') {
        const pending = this.#loaned(operation, encoded, stamp)
        return isNext && pending.offer() ? undefined : pending
      }
      if (!isNext) return this.#setAside(operation, scratch.memory.slice(0, encoded), stamp)
      return this.#offer(operation, scratch, encoded, stamp)
        ? undefined
        : this.#refused(operation, encoded)
    } finally {
      scratch.mayOmit = false
      scratch.omitted = undefined
      returnScratch(scratch)
    }
  }

  #offer(operation: number, scratch: Scratch, length: number, stamp: Stamp | undefined): boolean {
    const { omitted } = scratch
    if (omitted !== undefined && omitted.bytes.length !== omitted.size) {
      throw new DdsError('BAD_PARAMETER', 'a getter took an array away while it was being written')
    }
    try {
      if (stamp !== undefined) this.native.stamp(...stamp)
      if (omitted === undefined) return this.#write(operation, length, scratch.memory) === 1
      const plain = scratch.bytes.subarray(0, length)
      return this.native.writeAround(operation, plain, omitted.start, omitted.bytes)
    } catch (error) {
      throw fromNative(error)
    }
  }

  #loaned(operation: number, value: LoanedValue, stamp: Stamp | undefined): Pending {
    return this.#pending(value.size, stamp, () => value.offer(this.native, this.#write, operation))
  }

  #refused(operation: number, size: number): Pending {
    return this.#pending(size, undefined, () => this.#write(operation, AGAIN, NO_MEMORY) === 1)
  }

  #setAside(operation: number, memory: ArrayBuffer, stamp: Stamp | undefined): Pending {
    const size = memory.byteLength
    return this.#pending(size, stamp, () => this.#write(operation, size, memory) === 1)
  }

  #pending(size: number, stamp: Stamp | undefined, write: () => boolean): Pending {
    const offer = (): boolean => {
      try {
        if (stamp !== undefined) this.native.stamp(...stamp)
        return write()
      } catch (error) {
        throw fromNative(error)
      }
    }
    return { size, offer }
  }
}
