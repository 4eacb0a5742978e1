import { MAX_RECURSION } from '../limits.js'
import type { ArraySchema, LazySchema, Schema, StructSchema } from '../model.js'
import { allMembers, resolve } from '../structure.js'
import { structAccessor, unionAccessor } from './aggregates.js'
import {
  arrayAccessor,
  fillWith,
  mapAccessor,
  numberItems,
  plainItems,
  sequenceAccessor,
  TYPED_ARRAYS,
  type Items,
} from './collections.js'
import { bitmaskAccessor, bitsetAccessor, enumAccessor } from './enumerated.js'
import { generateItems, generatePick, generateStruct } from './generate.js'
import { project } from './key.js'
import { Misfit } from './misfit.js'
import { PRIMITIVES } from './primitives.js'
import type { Accessor } from './scratch.js'
import { stringAccessor, wideStringAccessor } from './strings.js'

/** V8 would not optimise the code for a struct with more members than this. */
const MAX_GENERATED_MEMBERS = 512

/** Turns schemas into accessors, each once, with generated code or with closures alone. */
export class Compiler {
  readonly #generates: boolean
  readonly #accessors = new WeakMap<Schema, Accessor>()

  constructor(generates: boolean) {
    this.#generates = generates
  }

  readonly accessorOf = (schema: Schema): Accessor => {
    const accessor = this.#accessors.get(schema) ?? this.#compile(schema)
    this.#accessors.set(schema, accessor)
    return accessor
  }

  /** A function that takes from a value the part that the key holder of its topic has. */
  projectionOf(holder: Schema): (value: unknown) => unknown {
    if (holder.kind !== 'struct' || !this.#isGenerated(holder)) {
      return (value) => project(holder, value)
    }
    return generatePick(
      allMembers(holder).map(({ name, type }) => [
        name,
        isLeaf(resolve(type)) ? undefined : (value) => project(type, value),
      ]),
    )
  }

  #isGenerated(struct: StructSchema): boolean {
    return this.#generates && allMembers(struct).length <= MAX_GENERATED_MEMBERS
  }

  #compile(schema: Schema): Accessor {
    const { accessorOf } = this
    switch (schema.kind) {
      case 'string':
        return stringAccessor(schema.bound)
      case 'wstring':
        return wideStringAccessor(schema.bound)
      case 'sequence':
        return sequenceAccessor(this.#items(schema.item), schema.bound)
      case 'array':
        return this.#array(schema)
      case 'map': {
        const { key, value, bound } = schema
        const hasBigKeys = resolve(key).kind.endsWith('64')
        return mapAccessor(accessorOf(key), accessorOf(value), hasBigKeys, bound)
      }
      case 'enum':
        return enumAccessor(schema)
      case 'bitmask':
        return bitmaskAccessor(schema)
      case 'bitset':
        return bitsetAccessor(schema)
      case 'struct':
        return (this.#isGenerated(schema) ? generateStruct : structAccessor)(schema, accessorOf)
      case 'union':
        return unionAccessor(schema, accessorOf)
      case 'alias':
        return accessorOf(schema.target)
      case 'lazy':
        return this.#lazy(schema)
      default:
        return PRIMITIVES[schema.kind]
    }
  }

  #items(item: Schema): Items {
    const generated = this.#generates ? generateItems(item, this.accessorOf) : undefined
    const plain = generated ?? plainItems(this.accessorOf(item))
    const Typed = TYPED_ARRAYS[resolve(item).kind]
    if (!Typed) return plain
    return numberItems(Typed, plain.write, generated?.fill ?? fillWith(this.accessorOf(item)))
  }

  #array(schema: ArraySchema): Accessor {
    const [length, ...inner] = schema.dimensions
    const item = inner.length > 0 ? { ...schema, dimensions: inner } : schema.item
    return arrayAccessor(this.#items(item), length!)
  }

  /** Every cycle in a type passes through here, and so does every cycle in a value. */
  #lazy(schema: LazySchema): Accessor {
    let target: Accessor | undefined
    const get = () => (target ??= this.accessorOf(resolve(schema)))
    return {
      write: (value, out, at) => {
        if (out.depth++ > MAX_RECURSION) {
          throw new Misfit(`the value contains itself, or nests over ${MAX_RECURSION} levels deep`)
        }
        const end = get().write(value, out, at)
        out.depth--
        return end
      },
      read: (from) => get().read(from),
    }
  }
}

function isLeaf({ kind }: Schema): boolean {
  return kind in PRIMITIVES || kind === 'string' || kind === 'wstring' || kind === 'enum'
}

export const closures = new Compiler(false)
export const generated = new Compiler(true)
