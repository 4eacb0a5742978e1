// Accessors specialised to one struct or one kind of item. With code of their own, V8 sees a
// single shape at each property and a single target at each call, and inlines them.

import type { StructMember, PrimitiveKind, Schema, StructSchema } from '../model.js'
import { allMembers, resolve } from '../structure.js'
import type { AccessorOf } from './aggregates.js'
import { countArray, type Fill, type Items } from './collections.js'
import { inItem, inMember } from './misfit.js'
import { PRIMITIVES } from './primitives.js'
import { asFields, isInherited, property } from './properties.js'
import type { Accessor } from './scratch.js'
import { Scope } from './source.js'

/** Code for a primitive `x` at offset `at` of the scratch `s`, whose `view` is at hand. */
interface Inline {
  readonly size: number
  /** True for usual values. The primitive's own `check` converts or refuses the others. */
  readonly fits: string
  readonly store: string
  readonly load: string
}

function number(size: number, method: string, condition?: string): Inline {
  const order = size > 1 ? ', true' : ''
  return {
    size,
    fits: `typeof x === 'number'${condition ? ` && ${condition}` : ''}`,
    store: `view.set${method}(at, x${order})`,
    load: `view.get${method}(at${order})`,
  }
}

function bigint(array: string, cut: string): Inline {
  const load = `s.${array}[at >> 3]`
  const fits = `typeof x === 'bigint' && BigInt.${cut}(64, x) === x`
  return { size: 8, fits, store: `${load} = x`, load }
}

const INLINE: Readonly<Partial<Record<Schema['kind'], Inline>>> = {
  bool: {
    size: 1,
    fits: 'x === true || x === false',
    store: 'view.setUint8(at, x ? 1 : 0)',
    load: 'view.getUint8(at) !== 0',
  },
  octet: number(1, 'Uint8', '(x & 0xff) === x'),
  uint8: number(1, 'Uint8', '(x & 0xff) === x'),
  int8: number(1, 'Int8', '(x << 24) >> 24 === x'),
  uint16: number(2, 'Uint16', '(x & 0xffff) === x'),
  int16: number(2, 'Int16', '(x << 16) >> 16 === x'),
  uint32: number(4, 'Uint32', 'x >>> 0 === x'),
  int32: number(4, 'Int32', '(x | 0) === x'),
  uint64: bigint('uint64s', 'asUintN'),
  int64: bigint('int64s', 'asIntN'),
  float32: number(4, 'Float32', 'Math.abs(x) < 3.4e38'),
  float64: number(8, 'Float64'),
}

/** The statements of one function. `at` is the offset, and `s` the scratch. */
class Body {
  readonly #lines: string[] = []
  protected readonly scope: Scope
  protected readonly accessorOf: AccessorOf
  /** What `at` is known to be a multiple of. */
  protected alignment = 1

  constructor(scope: Scope, accessorOf: AccessorOf) {
    this.scope = scope
    this.accessorOf = accessorOf
  }

  /** Adds a statement, and returns a function that replaces it. */
  add(line: string): (replacement: string) => void {
    const index = this.#lines.push(line) - 1
    return (replacement) => (this.#lines[index] = replacement)
  }

  /** Forgets what is known about `at`, as after a member whose size varies. */
  forget(): void {
    this.alignment = 1
  }

  toString(): string {
    return this.#lines.join(';\n')
  }
}

class WriteBody extends Body {
  /** The check for room that the primitives since the last member of varying size share. */
  #room: { size: number; replace: (line: string) => void } | undefined

  /** Writes `x`. */
  value(type: Schema): void {
    const { kind } = resolve(type)
    const inline = INLINE[kind]
    if (inline) {
      const check = this.scope.constant(PRIMITIVES[kind as PrimitiveKind].check)
      this.add(`if (!(${inline.fits})) x = ${check}(x)`)
      this.store(inline.size, inline.store)
    } else {
      this.add(`at = ${this.scope.constant(this.accessorOf(type).write)}(x, s, at)`)
      this.forget()
    }
  }

  store(size: number, statement: string): void {
    const room = (this.#room ??= { size: 0, replace: this.add('') })
    room.size += 2 * size
    room.replace(`s.reserve(at + ${room.size}); view = s.view`)
    if (this.alignment < size) {
      // One store zeroes the padding. What it spills over is overwritten by the value.
      this.add(`view.set${size === 8 ? 'Float64' : `Uint${8 * size}`}(at, 0)`)
      this.add(`at = (at + ${size - 1}) & ${-size}`)
    }
    this.add(`${statement}; at += ${size}`)
    this.alignment = size
  }

  override forget(): void {
    super.forget()
    this.#room = undefined
  }
}

class ReadBody extends Body {
  /** Reads a value and assigns it to `target`. */
  value(type: Schema, target: string): void {
    const inline = INLINE[resolve(type).kind]
    if (inline) {
      const { size, load } = inline
      if (this.alignment < size) this.add(`at = (at + ${size - 1}) & ${-size}`)
      this.add(`${target} = ${load}; at += ${size}`)
      this.alignment = size
    } else {
      const read = this.scope.constant(this.accessorOf(type).read)
      this.add(`s.position = at; ${target} = ${read}(s); at = s.position`)
      this.forget()
    }
  }
}

export function generateStruct(schema: StructSchema, accessorOf: AccessorOf): Accessor {
  const members = allMembers(schema)
  const scope = new Scope()
  const names = scope.constant(members.map((member) => member.name))
  return scope.evaluate(`{
    write(value, s, at) {
      const fields = ${scope.constant(asFields)}(value)
      let member = 0, view, x
      try {
        ${writeMembers(members, scope, accessorOf)}
      } catch (error) {
        throw ${scope.constant(inMember)}(error, ${names}[member])
      }
      return at
    },
    read(s) {
      const view = s.view
      let at = s.position
      ${readMembers(members, scope, accessorOf)}
      s.position = at
      return fields
    },
  }`)
}

function writeMembers(
  members: readonly StructMember[],
  scope: Scope,
  accessorOf: AccessorOf,
): Body {
  const body = new WriteBody(scope, accessorOf)
  for (const [index, { name, type, optional, default: fallback, fill }] of members.entries()) {
    body.add(`member = ${index}; x = ${getMember(scope, name)}`)
    if (optional) {
      body.store(1, 'view.setUint8(at, x === undefined ? 0 : 1)')
      body.add('if (x !== undefined) {')
      body.value(type)
      body.add('}')
      body.forget()
    } else {
      if (fill !== undefined) body.add(`if (x === undefined) x = ${scope.constant(fill)}(fields)`)
      else if (fallback !== undefined)
        body.add(`if (x === undefined) x = ${scope.constant([fallback])}[0]`)
      body.value(type)
    }
  }
  return body
}

function readMembers(members: readonly StructMember[], scope: Scope, accessorOf: AccessorOf): Body {
  const body = new ReadBody(scope, accessorOf)
  const firstOptional = members.findIndex((member) => member.optional)
  const leading = firstOptional < 0 ? members : members.slice(0, firstOptional)

  for (const [index, { type }] of leading.entries()) {
    body.add(`let m${index}`)
    body.value(type, `m${index}`)
  }
  const properties = leading.map(({ name }, index) => `${scope.key(name)}: m${index}`)
  body.add(`const fields = { ${properties.join(', ')} }; let x`)

  // The rest are added one by one, so that properties keep the order of the members.
  for (const { name, type, optional } of members.slice(leading.length)) {
    if (optional) {
      body.add('if (view.getUint8(at++) !== 0) {')
      body.forget()
    }
    body.value(type, 'x')
    body.add(
      isInherited(name)
        ? `${scope.constant(property(name).set)}(fields, x)`
        : `fields[${scope.name(name)}] = x`,
    )
    if (optional) {
      body.add('}')
      body.forget()
    }
  }
  return body
}

function getMember(scope: Scope, name: string): string {
  return isInherited(name)
    ? `${scope.constant(property(name).get)}(fields)`
    : `fields[${scope.name(name)}]`
}

export function generateItems(item: Schema, accessorOf: AccessorOf): Items & { fill: Fill } {
  const scope = new Scope()
  const write = new WriteBody(scope, accessorOf)
  write.value(item)
  const read = new ReadBody(scope, accessorOf)
  read.value(item, 'list[index]')
  const readAll = `
    const view = s.view
    let at = s.position
    for (let index = 0; index < count; index++) {
      ${read}
    }
    s.position = at
    return list`
  return scope.evaluate(`{
    count: ${scope.constant(countArray)},
    write(list, count, s, at) {
      let index = 0, view
      try {
        for (; index < count; index++) {
          let x = list[index];
          ${write}
        }
      } catch (error) {
        throw ${scope.constant(inItem)}(error, index)
      }
      return at
    },
    read(s, count) {
      const list = new Array(count)
      ${readAll}
    },
    fill(list, s) {
      const count = list.length
      ${readAll}
    },
  }`)
}

/** Copies the named members of an object, each through its function if it has one. */
export function generatePick(
  members: readonly (readonly [string, ((value: unknown) => unknown) | undefined])[],
): (value: unknown) => unknown {
  const scope = new Scope()
  const properties = members.map(
    ([name, convert]) =>
      `${scope.key(name)}: ${convert ? scope.constant(convert) : ''}(${getMember(scope, name)})`,
  )
  return scope.evaluate(`(fields) => ({ ${properties.join(', ')} })`)
}
