import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { readFileSync, readdirSync, watch, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { root } from '../../scripts/lib/command.mjs'
import { Program } from '../support/program.js'
import { STARLING, TOUR, directoryWith, starling } from './starling.js'

const read = (...path: string[]) => readFileSync(join(...path), 'utf8')

test('include paths, macros and the default extensibility reach the compiler', (context) => {
  const directory = directoryWith(context, {
    'tag.idl':
      '#include <a.idl>\n#include <b.idl>\n#if ON\nstruct Tag { string<SIZE> s; };\n#endif',
    'one/a.idl': '',
    'two/b.idl': '',
  })
  const options = '-Ione -I two -DON -D SIZE=8 -x mutable -o out'.split(' ')
  expect(starling(directory, 'gen', 'ts', 'tag.idl', ...options)).toEqual({
    status: 0,
    stdout: `Wrote ${join('out', 'tag.ts')}\n`,
    stderr: '',
  })
  expect(read(directory, 'out/tag.ts')).toContain(
    "s: t.string(8),\n}, { extensibility: 'mutable' }",
  )
})

test('a warning is printed and the code is still written', (context) => {
  const directory = directoryWith(context, { 'a.idl': '@shiny struct A {};' })
  const { status, stderr } = starling(directory, 'gen', 'rust', 'a.idl', '-o', '.')
  expect(status).toBe(0)
  expect(stderr).toContain('a.idl:1:1: warning: the annotation `@shiny` is unknown')
  expect(read(directory, 'a.rs')).toContain('pub struct A {}')
})

test('a failure exits with 1, shows the line, and leaves the earlier output', (context) => {
  const directory = directoryWith(context, {
    'good.idl': 'struct Good {};',
    'bad.idl': 'struct Bad {\n  lung x;\n};',
    'out/good.ts': 'earlier',
  })
  expect(starling(directory, 'gen', 'ts', 'good.idl', 'bad.idl', '-o', 'out')).toEqual({
    status: 1,
    stdout: '',
    stderr: 'bad.idl:2:3: error: `lung` is not defined\n 2 |   lung x;\n   |   ^\n',
  })
  expect(readdirSync(join(directory, 'out'))).toEqual(['good.ts'])
  expect(read(directory, 'out/good.ts')).toBe('earlier')
})

test('a run that is killed while it writes leaves the earlier output', async (context) => {
  // So many files are staged before the first is put in place that the kill comes in between.
  const names = Array.from({ length: 2000 }, (_, index) => `${index}.idl`)
  const directory = directoryWith(context, { 'out/0.ts': 'earlier' })
  for (const name of names) writeFileSync(join(directory, name), 'struct A {};')

  const watcher = watch(join(directory, 'out'))
  context.onTestFinished(() => watcher.close())
  const [node = '', ...start] = STARLING
  const child = spawn(node, [...start, 'gen', 'ts', ...names, '-o', 'out'], { cwd: directory })
  watcher.once('change', () => child.kill('SIGKILL'))

  expect(await once(child, 'exit')).toEqual([null, 'SIGKILL'])
  expect(read(directory, 'out/0.ts')).toBe('earlier')
  expect(readdirSync(join(directory, 'out')).filter((name) => name.endsWith('.ts'))).toEqual([
    '0.ts',
  ])
})

test.skipIf(process.platform === 'win32')(
  'a write that fails half way exits with 1 and leaves the earlier output',
  async (context) => {
    const cwd = directoryWith(context, { 'small.idl': 'struct A {};', 'out/tour.ts': 'earlier' })
    // As on a full disk: the first output fits in the one block allowed, and the second does not.
    const limited = ['sh', '-c', 'ulimit -f 1 && exec "$@"', 'sh', ...STARLING]
    const run = new Program(context, [...limited, 'gen', 'ts', 'small.idl', TOUR, '-o', 'out'], {
      cwd,
    })
    expect(await run.exited()).toBe(1)
    expect(run.errors).toContain('tour.ts: error: cannot write it')
    expect(readdirSync(join(cwd, 'out'))).toEqual(['tour.ts'])
    expect(read(cwd, 'out/tour.ts')).toBe('earlier')
  },
)

test.for([
  ['gen go a.idl -o out', 'Allowed choices are ts, rust'],
  ['gen ts a.idl', "required option '-o, --out <directory>'"],
  ['gen ts a.idl -o out --exmple', 'Did you mean --example?'],
  ['gen ts a.idl -o out -D =1', 'Write NAME or NAME=VALUE'],
  ['gen ts a.idl -o out --type A', '--type needs --example'],
  ['gen ts a.idl b.idl -o out --example', '--example takes one IDL file'],
  ['gen ts a.idl -o out --example --type B', 'it has no struct or union `B`'],
  ['gen ts missing.idl -o out', 'missing.idl: error: cannot read it'],
  ['gen ts a.idl -o a.idl/out', 'cannot write it'],
  ['gen ts a.idl -o out --\u001B[2J', String.raw`--\u{1b}[2J`],
] as const)('%j is refused with its cause', ([line, cause], context) => {
  const directory = directoryWith(context, { 'a.idl': 'struct A {};' })
  const { status, stderr } = starling(directory, ...line.split(' '))
  expect(stderr).toContain(cause)
  expect(status).toBe(1)
  expect(readdirSync(directory)).toEqual(['a.idl'])
})

test('importing the library does not load the command', async (context) => {
  const script = "require('starling-dds'); console.log(Object.keys(require.cache).join('\\n'))"
  const loaded = await new Program(context, [process.execPath, '-e', script], {
    cwd: root,
  }).finish()
  expect(loaded).toContain(join(root, 'dist/index.js'))
  const cli = join(root, 'dist/cli')
  expect(loaded.filter((path) => path.startsWith(cli) || path.includes('commander'))).toEqual([])
})

test('buffers are for Rust, on request', (context) => {
  const directory = directoryWith(context, { 'a.idl': 'struct A { sequence<octet> bytes; };' })
  expect(starling(directory, 'gen', 'rust', 'a.idl', '--buffers', '-o', '.').status).toBe(0)
  expect(read(directory, 'a.rs')).toContain('pub bytes: ::starling_dds::Buffer<u8>')
  const refused = starling(directory, 'gen', 'ts', 'a.idl', '--buffers', '-o', '.')
  expect(refused).toMatchObject({ status: 1, stderr: expect.stringContaining('is for rust') })
})
