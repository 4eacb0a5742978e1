import { DdsError } from '../../errors.js'
import { show } from '../../options.js'
import { checkTopicSchema } from '../check.js'
import type { Infer, InferInput, InferKey, InferKeyInput } from '../infer.js'
import type { TopicSchema } from '../model.js'
import { closures, generated, type Compiler } from './compile.js'
import { topicKey } from './key.js'
import { Misfit } from './misfit.js'
import type { Accessor, Scratch } from './scratch.js'
import { canGenerate } from './source.js'

/** Converts between the values of a topic's type and plain CDR. */
export interface Codec<S> {
  /**
   * Writes from byte 0, or another multiple of 8, and returns the end. Refuses a value that does not
   * fit, with its path.
   */
  encode(value: InferInput<S>, out: Scratch, start?: number): number
  /** Reads valid bytes at a multiple of 8. The result shares no memory with `from`, unless that is lent. */
  decode(from: Scratch, offset: number): Infer<S>
  encodeKey(key: InferKeyInput<S>, out: Scratch): number
  decodeKey(from: Scratch, offset: number): InferKey<S>
  keyOf(value: Infer<S>): InferKey<S>
}

const codecs = new WeakMap<TopicSchema, unknown>()

/** The fastest codec that this runtime allows. */
export function codecOf<S extends TopicSchema>(schema: S): Codec<S> {
  if (!codecs.has(schema)) {
    checkTopicSchema(schema)
    codecs.set(schema, compileCodec(schema, canGenerate() ? generated : closures))
  }
  return codecs.get(schema) as Codec<S>
}

export function compileCodec<S extends TopicSchema>(schema: S, compiler: Compiler): Codec<S> {
  const holder = topicKey(schema)
  const whole = compiler.accessorOf(schema)
  const key = compiler.accessorOf(holder)
  const name = show(schema.name).slice(1, -1)
  return {
    encode: encoder(whole, `invalid ${name}`),
    decode: decoder(whole),
    encodeKey: encoder(key, `invalid key of ${name}`),
    decodeKey: decoder(key),
    keyOf: compiler.projectionOf(holder),
  } as Codec<S>
}

function encoder(
  { write }: Accessor,
  subject: string,
): (value: unknown, out: Scratch, start?: number) => number {
  return (value, out, start = 0) => {
    if (out.depth !== 0) {
      throw new DdsError('ILLEGAL_OPERATION', 'a getter of a value being written cannot write too')
    }
    out.depth = 1
    try {
      return write(value, out, start)
    } catch (error) {
      throw error instanceof Misfit ? error.toError(subject) : error
    } finally {
      out.depth = 0
    }
  }
}

function decoder({ read }: Accessor): (from: Scratch, offset: number) => unknown {
  return (from, offset) => {
    from.position = offset
    return read(from)
  }
}
