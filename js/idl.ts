import { fileURLToPath } from 'node:url'
import { native } from './native.js'
import { badParameter, checkOptions, show } from './options.js'
import { checkFunction } from './runtime/callbacks.js'
import * as check from './runtime/checks.js'
import { callNative } from './runtime/native-errors.js'
import { checkSchema } from './schema/check.js'
import { describeAny } from './schema/describe.js'
import type { Definition } from './schema/description.js'
import type { Extensibility, Schema, TopicSchema } from './schema/model.js'
import { parseJson, reviver } from './schema/revive.js'

/** How `loadIdl` compiles a file. */
export interface LoadIdlOptions {
  /** Where `#include` looks. */
  includePaths?: readonly (string | URL)[] | undefined
  /** Macros, each as `#define NAME VALUE` would make it. */
  defines?: Readonly<Record<string, string | number | bigint>> | undefined
  /** For types that state none. It is final unless set; Fast DDS 3 takes them as appendable. */
  defaultExtensibility?: Extensibility | undefined
  /** Gets each of the compiler's warnings, with its place. By default, `process.emitWarning` does. */
  onWarning?: ((warning: string) => void) | undefined
}

const CHECKS: check.Checks<Omit<LoadIdlOptions, 'onWarning'>> = {
  includePaths: check.listOf(checkPath),
  defines: checkDefines,
  defaultExtensibility: check.choice('final', 'appendable', 'mutable'),
}

/**
 * The schemas of the types in an IDL file and in those that it includes, by scoped name. The type
 * checker cannot see the file, so it takes each for a struct or a union unless `Types` is given.
 */
export function loadIdl<Types extends Record<string, Schema> = Record<string, TopicSchema>>(
  path: string | URL,
  options?: LoadIdlOptions,
): Readonly<NoInfer<Types>> {
  const file = checkPath('loadIdl: the path', path)
  checkOptions('loadIdl', options, [...Object.keys(CHECKS), 'onWarning'])
  const { onWarning = emitWarning, ...settings } = options ?? {}
  checkFunction('onWarning', onWarning)
  const json = JSON.stringify(check.checked('loadIdl', settings, CHECKS))
  const { definitions, warnings } = parseJson<{ definitions: Definition[]; warnings: string[] }>(
    callNative(() => native.compileIdl(file, json)),
  )
  for (const warning of warnings) onWarning(warning)

  const schemaOf = reviver(definitions)
  const types: Record<string, Schema> = Object.create(null)
  for (const { name } of definitions) types[name] = schemaOf({ kind: 'named', name })
  return Object.freeze(types as Types)
}

/** The IDL of a schema and of every type that it uses. Loading it gives the same types again. */
export function toIdl(schema: Schema): string {
  const description = describeAny(checkSchema('toIdl', schema))
  return callNative(() => native.printIdl(description))
}

/** @internal */
export function emitWarning(warning: string): void {
  process.emitWarning(warning, 'IdlWarning')
}

/** @internal */
export function checkPath(name: string, value: unknown): string {
  if (!(value instanceof URL)) return check.text(name, value)
  try {
    return fileURLToPath(value)
  } catch {
    throw badParameter(`${name} must be that of a local file, got ${show(value.href)}`)
  }
}

function checkDefines(name: string, defines: unknown): [string, string][] {
  if (Object.prototype.toString.call(defines) !== '[object Object]') {
    throw badParameter(`${name} must be an object such as { SIZE: 8 }, got ${show(defines)}`)
  }
  return Object.entries(defines as object).map(([macro, value]: [string, unknown]) => {
    if (!/^[A-Za-z_]\w*(\([\w\s,.]*\))?$/.test(macro)) {
      throw badParameter(`${name}: ${show(macro)} cannot be the name of a macro`)
    }
    const isNumber = typeof value === 'bigint' || Number.isFinite(value)
    return [macro, check.text(`${name}: ${show(macro)}`, isNumber ? String(value) : value)]
  })
}
