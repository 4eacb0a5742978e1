// Checks of single options. Each returns the value as the binding takes it in JSON.

import { badParameter, checkOptions, integerIn, oneOf, show } from '../options.js'

export type Check = (name: string, value: unknown) => unknown

/** One check for each option of `T`. */
export type Checks<T> = { readonly [Name in keyof T]-?: Check }

export function milliseconds(name: string, value: unknown): number {
  // JSON has no infinity.
  if (typeof value === 'number' && value >= 0) return Math.min(value, Number.MAX_VALUE)
  throw badParameter(`${name} must be 0 or more milliseconds, got ${show(value)}`)
}

export function count(name: string, value: unknown): number {
  return integerIn(name, value, 1, Number.MAX_SAFE_INTEGER)
}

export function flag(name: string, value: unknown): boolean {
  return oneOf(name, value, [true, false])
}

export function text(name: string, value: unknown): string {
  if (typeof value === 'string' && !/\p{Surrogate}/u.test(value)) return value
  throw badParameter(`${name} must be a well-formed string, got ${show(value)}`)
}

export function choice(...allowed: readonly string[]): Check {
  return (name, value) => oneOf(name, value, allowed)
}

/** A list, or one item that stands for a list of one. */
export function listOf(check: Check): Check {
  return (name, value) => Array.from([value].flat(), (item) => check(name, item))
}

/** Checks an object of options, and returns those that are given as JSON. */
export function toJson<T>(what: string, options: T | undefined, checks: Checks<T>): string {
  checkOptions(what, options, Object.keys(checks))
  const checked: Record<string, unknown> = {}
  for (const name of Object.keys(checks) as (keyof T & string)[]) {
    const value = options?.[name]
    if (value !== undefined) checked[name] = checks[name](name, value)
  }
  return JSON.stringify(checked)
}
