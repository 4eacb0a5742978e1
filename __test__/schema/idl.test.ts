import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { deserialize, loadIdl, serialize, t, toIdl, type Schema } from '../../js/index.js'
import { expect, test, vi, type TestContext } from 'vitest'
import { native } from '../../js/native.js'
import { describe, type TopicSchema } from '../../js/schema/index.js'
import { directoryWith, TOUR } from '../cli/starling.js'
import { Random } from './random.js'

const fileWith = (context: TestContext, text: string) =>
  join(directoryWith(context, { 'a.idl': text }), 'a.idl')

test('schemas are found by scoped name, and carry values', () => {
  const types = loadIdl(pathToFileURL(TOUR))
  const Settings = types['plant::Settings']!
  const reference = { sensor: 1, celsius: 2, takenAt: 3n }
  expect(deserialize(Settings, serialize(Settings, { name: 'a', reference }))).toStrictEqual({
    name: 'a',
    target: 21.5,
    fuel: 'OIL',
    note: 'none',
    enabled: true,
    mark: 'x',
    offset: -9007199254740993n,
    muted: ['OVERHEAT'],
    circuit: 'main',
    reference,
  })
  expect(types['plant::State']).toMatchObject({ kind: 'enum', default: 'FAULT' })
  expect(types['Reading']).toBeUndefined()
  expect(types['toString']).toBeUndefined()
})

test('every construct prints as IDL that loads as the same type', (context) => {
  for (const [name, schema] of Object.entries(loadIdl<Record<string, Schema>>(TOUR))) {
    const idl = toIdl(schema)
    expect(toIdl(loadIdl(fileWith(context, idl))[name]!), name).toBe(idl)
  }
})

test('a random schema prints as IDL that loads as the same type', (context) => {
  const inRust = (schema: TopicSchema) => new native.NativeCodec(describe(schema)).description()
  const file = fileWith(context, '')
  const onWarning = vi.fn<(warning: string) => void>()
  for (let seed = 0; seed < 100; seed++) {
    const schema = new Random(seed).topicType()
    writeFileSync(file, toIdl(schema))
    expect(inRust(loadIdl(file, { onWarning })[schema.name]!), `seed ${seed}`).toBe(inRust(schema))
  }
  expect(onWarning).not.toHaveBeenCalled()
})

test('a schema prints as readable IDL', () => {
  const Reading = t.struct('plant::Reading', { sensor: t.key(t.uint32), note: t.string(8) })
  expect(toIdl(Reading).replace(/\s+/g, ' ')).toBe(
    'module plant { @final struct Reading { @key unsigned long sensor; string<8> note; }; }; ',
  )
  expect(toIdl(t.sequence(Reading, 4))).toMatch(
    /struct Reading[^]*sequence<(::)?plant::Reading, 4>/,
  )
  expect(() => toIdl({ kind: 'int8' })).toThrow('toIdl: expected a schema')
})

test('a base can hold what derives from it, through an alias too', (context) => {
  const types = loadIdl(
    fileWith(
      context,
      `struct Leaf;
      struct Root { sequence<Leaf> leaves; };
      typedef Root Parent;
      struct Leaf : Parent { long age; };`,
    ),
  )
  const value = { leaves: [{ leaves: [], age: 2 }] }
  expect(deserialize(types.Root!, serialize(types.Root!, value))).toEqual(value)
})

test('include paths, macros and the default extensibility apply', (context) => {
  const directory = directoryWith(context, {
    'a.idl': '#include <tag.idl>\nstruct A { Tag tag; KIND n[TWICE(2)]; };',
    'shared/tag.idl': 'typedef string<SIZE> Tag;',
  })
  const types = loadIdl(join(directory, 'a.idl'), {
    includePaths: [join(directory, 'shared')],
    defines: { SIZE: 8, KIND: 'short', 'TWICE(x)': '2 * x' },
    defaultExtensibility: 'mutable',
  })
  expect(Object.keys(types)).toEqual(['Tag', 'A'])
  const members = { tag: t.alias('Tag', t.string(8)), n: t.array(t.int16, 4) }
  expect(toIdl(types.A!)).toBe(toIdl(t.struct('A', members, { extensibility: 'mutable' })))
})

test('an error shows the file, the line, the column and the source', (context) => {
  const path = fileWith(context, 'struct A {\n  Missing m;\n};')
  expect(() => loadIdl(path)).toThrow(
    expect.objectContaining({
      name: 'DdsError',
      code: 'BAD_PARAMETER',
      message: expect.stringMatching(
        /a\.idl:2:3: error: .*Missing.*\n 2 \|   Missing m;\n +\|   \^$/,
      ),
    }),
  )
  expect(() => loadIdl(`${path}.gone`)).toThrow(/a\.idl\.gone: error: cannot read it/)
})

test('warnings go to onWarning, or else to the process', (context) => {
  const path = fileWith(context, '@shiny struct A { long a; };')
  const warning = expect.stringMatching(/a\.idl:1:\d: warning: .*shiny/)
  const emitWarning = vi.spyOn(process, 'emitWarning').mockReturnValue()
  context.onTestFinished(() => emitWarning.mockRestore())
  const onWarning = vi.fn<(warning: string) => void>()
  loadIdl(path, { onWarning })
  expect(onWarning.mock.calls).toEqual([[warning]])
  loadIdl(path)
  expect(emitWarning.mock.calls).toEqual([[warning, 'IdlWarning']])
})

test('a type called __proto__ is a type like any other', (context) => {
  const types = loadIdl(fileWith(context, toIdl(t.struct('__proto__', { a: t.int8 }))))
  expect(Object.entries(types)).toMatchObject([['__proto__', { kind: 'struct' }]])
})

test.for<[unknown, unknown, string]>([
  [7, undefined, 'the path must be'],
  [new URL('data:,struct'), undefined, 'must be that of a local file'],
  [TOUR, { includePath: [] }, "did you mean 'includePaths'?"],
  [TOUR, { includePaths: [1] }, 'includePaths must be'],
  [TOUR, { defines: ['A'] }, 'defines must be an object'],
  [TOUR, { defines: { 'A B': 1 } }, "'A B' cannot be the name of a macro"],
  [TOUR, { defines: { A: null } }, "defines: 'A' must be"],
  [TOUR, { defaultExtensibility: 'Final' }, "did you mean 'final'?"],
  [TOUR, { onWarning: true }, 'onWarning must be a function'],
])('wrong arguments are refused (%#)', ([path, options, message]) => {
  expect(() => loadIdl(path as never, options as never)).toThrow(message)
})
