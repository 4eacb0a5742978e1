import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect } from 'vitest'
import { root } from '../../scripts/lib/command.mjs'

export const FIXTURES = join(root, '__test__/cli/fixtures')

/** An object of each kind that version 1 of `--json` prints. */
export const JSON_1: Record<string, object> = JSON.parse(
  readFileSync(join(FIXTURES, 'json-1.json'), 'utf8'),
)

function shapeOf(value: unknown): unknown {
  if (Array.isArray(value)) return expect.arrayContaining(value.map(shapeOf))
  if (value === null || typeof value !== 'object')
    return value === null ? null : expect.any(value!.constructor)
  return expect.objectContaining(
    Object.fromEntries(Object.entries(value).map(([name, it]) => [name, shapeOf(it)])),
  )
}

/** Scripts that were written for version 1 still find each field, with a value of the same kind. */
export function expectFormat(kind: string, object: unknown): void {
  expect(JSON_1).toHaveProperty([kind])
  expect(object).toEqual(shapeOf(JSON_1[kind]))
  expect(object).toHaveProperty('version', 1)
}
