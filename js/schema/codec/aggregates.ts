import { show, suggest } from '../../options.js'
import type { UnionLabel, Schema, StructSchema, UnionSchema } from '../model.js'
import {
  allMembers,
  flagBits,
  isAmbiguous,
  labelType,
  nameOf,
  resolve,
  unclaimedLabel,
} from '../structure.js'
import { NO_VALUE } from './key.js'
import { inMember, Misfit } from './misfit.js'
import { PRIMITIVES } from './primitives.js'
import { asFields, property, type Fields } from './properties.js'
import type { Accessor } from './scratch.js'

export type AccessorOf = (schema: Schema) => Accessor

export function structAccessor(schema: StructSchema, accessorOf: AccessorOf): Accessor {
  const members = allMembers(schema).map((member) => ({
    name: member.name,
    fill: member.fill ?? (() => (member.optional ? undefined : member.default)),
    ...property(member.name),
    ...(member.optional ? optionalAccessor(accessorOf(member.type)) : accessorOf(member.type)),
  }))
  return {
    write(value, out, at) {
      const fields = asFields(value)
      for (const { name, fill, get, write } of members) {
        const given = get(fields)
        try {
          at = write(given === undefined ? fill(fields) : given, out, at)
        } catch (error) {
          throw inMember(error, name)
        }
      }
      return at
    },
    read(from) {
      const fields: Fields = {}
      for (const { set, read } of members) {
        const value = read(from)
        if (value !== undefined) set(fields, value)
      }
      return fields
    },
  }
}

function optionalAccessor(content: Accessor): Accessor {
  const flag = PRIMITIVES.bool
  return {
    write(value, out, at) {
      const end = flag.write(value !== undefined, out, at)
      return value === undefined ? end : content.write(value, out, end)
    },
    read: (from) => (flag.read(from) ? content.read(from) : undefined),
  }
}

/** A reader drops a sample whose discriminator has bits that are no flags of its bitmask. */
function discriminatorAccessor(discriminator: Schema, labels: Accessor): Accessor {
  const type = resolve(discriminator)
  if (type.kind !== 'bitmask') return labels
  const known = flagBits(type)
  return {
    write(label, out, at) {
      const end = labels.write(label, out, at)
      const unknown = BigInt(label as number | bigint) & ~known
      if (unknown === 0n) return end
      throw new Misfit(`${nameOf(type)} has no flags for 0x${unknown.toString(16)}`)
    },
    read: labels.read,
  }
}

interface Choice {
  readonly kind: string | null
  /** The discriminator to write when the value has none. */
  readonly usualLabel: UnionLabel | undefined
  readonly showsLabel: boolean
  readonly content: Accessor | undefined
}

export function unionAccessor(schema: UnionSchema, accessorOf: AccessorOf): Accessor {
  const labels = labelType(schema.discriminator)
  const tag = discriminatorAccessor(schema.discriminator, accessorOf(labels))
  const hasBigLabels = labels.kind === 'int64' || labels.kind === 'uint64'
  const unclaimed = unclaimedLabel(schema)

  const byKind = new Map<unknown, Choice>()
  const byLabel = new Map<unknown, Choice>()
  let otherwise: Choice = {
    kind: null,
    usualLabel: undefined,
    showsLabel: true,
    content: undefined,
  }
  for (const member of schema.cases) {
    const choice: Choice = {
      kind: member.name,
      usualLabel: member.labels[0] ?? unclaimed,
      showsLabel: isAmbiguous(member),
      content: member.type === NO_VALUE ? undefined : accessorOf(member.type),
    }
    byKind.set(member.name, choice)
    for (const label of member.labels) byLabel.set(label, choice)
    if (member.isDefault) otherwise = choice
  }
  if (otherwise.kind === null && unclaimed !== undefined) byKind.set(null, otherwise)

  function checkSelects(label: unknown, choice: Choice): void {
    const selected = byLabel.get(hasBigLabels ? BigInt(label as number) : label) ?? otherwise
    if (selected === choice) return
    throw new Misfit(
      `${show(label)} goes with kind ${show(selected.kind)}, not ${show(choice.kind)}`,
    )
  }

  return {
    write(union, out, at) {
      const { kind, discriminator, value } = asFields(union)
      const choice = byKind.get(kind)
      let part = 'kind'
      try {
        if (!choice) {
          const hint = suggest(kind, [...byKind.keys()])
          throw new Misfit(`${show(kind)} is not a case of ${nameOf(schema)}; ${hint}`)
        }
        part = 'discriminator'
        at = tag.write(discriminator === undefined ? choice.usualLabel : discriminator, out, at)
        if (discriminator !== undefined) checkSelects(discriminator, choice)
        part = 'value'
        return choice.content ? choice.content.write(value, out, at) : at
      } catch (error) {
        throw inMember(error, part)
      }
    },
    read(from) {
      const discriminator = tag.read(from)
      const { kind, showsLabel, content } = byLabel.get(discriminator) ?? otherwise
      if (!content) return showsLabel ? { kind, discriminator } : { kind }
      const value = content.read(from)
      return showsLabel ? { kind, discriminator, value } : { kind, value }
    },
  }
}
