import { join } from 'node:path'
import { expect, test } from 'vitest'
import { tool } from '../../scripts/lib/command.mjs'
import { Program } from '../support/program.js'
import { TOUR, TSCONFIG, directoryWith, linkPackages, starling } from './starling.js'

const times = (count: number, item: (index: number) => string, separator = '\n') =>
  Array.from({ length: count }, (_, index) => item(index)).join(separator)

const CHECK = `
import { deepStrictEqual } from 'node:assert'
import { loadIdl, toIdl, type Schema } from 'starling-dds'
import * as generated from './tour.js'
import { class_, plant, tree } from './tour.js'

export const reading: plant.Reading = { sensor: 1, celsius: 2, takenAt: 3n }
export const command: plant.Command = { kind: 'target', value: 60 }
export const node: tree.Node = { children: [{ children: [], payloads: [] }], payloads: [] }
export const topicType = tree.Node
export const label: class_.type = 'new'
// @ts-expect-error: a recursive type stays exact at every depth
export const wrong: tree.Node = { children: [{ children: [1], payloads: [] }], payloads: [] }

deepStrictEqual(
  [plant.MAX_SENSORS, plant.EPOCH, plant.SITE, plant.INITIAL, plant.ALL_ALARMS, plant.STRICT],
  [16, -(2n ** 63n), 'Köln "north"\\n', 'HEATING', ['LOW_WATER', 'OVERHEAT'], true],
)

function schemasIn(value: unknown): (Schema & { name: string })[] {
  if (typeof value !== 'object' || value === null) return []
  return 'kind' in value ? [value as never] : Object.values(value).flatMap(schemasIn)
}
const print = (schemas: (Schema & { name: string })[]) =>
  Object.fromEntries(schemas.map((schema) => [schema.name, toIdl(schema)]))
console.log(JSON.stringify([generated, loadIdl(process.argv[2]!)].map(schemasIn).map(print)))
`

test('generated TypeScript type-checks, and has the types that loading the IDL gives', async (context) => {
  const cwd = directoryWith(context, {
    'package.json': '{ "type": "module" }',
    'tsconfig.json': JSON.stringify(TSCONFIG),
    'check.ts': CHECK,
  })
  linkPackages(cwd)
  expect(starling(cwd, 'gen', 'ts', TOUR, '-o', '.').stderr).toBe('')
  await new Program(context, tool('typescript', 'tsc'), { cwd }).finish()

  const check = new Program(context, [process.execPath, join(cwd, 'check.js'), TOUR])
  const [generated, loaded] = JSON.parse((await check.finish()).join(''))
  expect(loaded).toHaveProperty('tree::Derived')
  expect(generated).toEqual(loaded)
})

/** Levels of structs, each with ten of the level below, and many users of one of them. */
const LARGE = `module large {
  struct Level0 { long end; };
  ${times(7, (n) => `struct Level${n + 1} { Level${n} ${times(10, (m) => `m${m}`, ',')}; };`)}
  struct Wide { long ${times(500, (n) => `m${n}`, ',')}; };
  ${times(50, (n) => `struct User${n} { Wide wide; };`)}
};`

const USER = `
import { large } from './declared/large.js'
import type { tree } from './declared/tour.js'

export const name: string = large.User49.name
export const end = (top: large.Level7): number => top.m0.m1.m2.m3.m4.m5.m6.end
// @ts-expect-error: it is a number
export const text = (top: large.Level7): string => top.m0.m1.m2.m3.m4.m5.m6.end
// @ts-expect-error: a recursive type has not become \`any\`
export const lost = (node: tree.Node) => node.next?.next?.next?.missing
`

test('large and recursive types stay exact in declaration files', async (context) => {
  const cwd = directoryWith(context, {
    'package.json': '{ "type": "module" }',
    'tsconfig.json': JSON.stringify({ ...TSCONFIG, include: ['src'] }),
    'user.json': JSON.stringify({ ...TSCONFIG, files: ['user.ts'] }),
    'large.idl': LARGE,
    'user.ts': USER,
  })
  linkPackages(cwd)
  expect(starling(cwd, 'gen', 'ts', TOUR, 'large.idl', '-o', 'src').stderr).toBe('')
  const tsc = (...args: string[]) =>
    new Program(context, [...tool('typescript', 'tsc'), ...args], { cwd }).finish()
  expect(await tsc('--emitDeclarationOnly', '--rootDir', 'src', '--outDir', 'declared')).toEqual([])
  expect(await tsc('--project', 'user.json', '--noEmit')).toEqual([])
})
