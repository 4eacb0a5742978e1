import { copyFileSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { root, tool } from '../../scripts/lib/command.mjs'
import { Program } from '../support/program.js'
import { BUILD_TIMEOUT, cargoWith } from './cargo.js'
import { directoryWith, linkPackages, starling } from './starling.js'

const FILES = {
  'parts.idl': `module plant {
    enum State { IDLE, HOT };
    struct Place { double at[40]; State state; };
    union Note switch (short) { default: Place place; };
  };`,
  'plant.idl': `#include "parts.idl"
  module plant {
    struct Reading { @key string<8> sensor; float celsius; Note notes[2]; map<long, long> counts; };
    @nested struct Unused {};
  };`,
}

const env = { STARLING_LOCALHOST_ONLY: '1', STARLING_DOMAIN: String(60 + (process.pid % 40)) }

async function expectTenSamples(publisher: Program, subscriber: Program): Promise<void> {
  const [sent, received] = await Promise.all([publisher.finish(), subscriber.finish()])
  expect(sent.at(-1)).toBe('Sent sample 10')
  const counts = [...received.join('\n').matchAll(/celsius: (\d+)/g)].map(([, n]) => Number(n))
  expect(counts).toEqual([1, 2, 3, 4, 5, 6, 7, 8, 9, 10])
}

test('the TypeScript example runs', async (context) => {
  const directory = directoryWith(context, FILES)
  expect(starling(directory, 'gen', 'ts', 'plant.idl', '-o', 'demo', '--example').stderr).toBe('')
  const cwd = join(directory, 'demo')
  linkPackages(cwd)
  await new Program(context, tool('typescript', 'tsc'), { cwd }).finish()
  const start = (name: string) => new Program(context, [process.execPath, name], { cwd, env })
  await expectTenSamples(start('dist/publisher.js'), start('dist/subscriber.js'))
})

test('an example can depend on an installed copy, which has nothing to build from', async (context) => {
  const { name, version, scripts } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'))
  const directory = directoryWith(context, {
    'copy/package.json': JSON.stringify({ name, version, scripts }),
    'demo/package.json': JSON.stringify({ dependencies: { [name]: 'file:../copy' } }),
  })
  // npm runs the `prepare` script of a directory that it links to.
  const install = ['npm', 'install', '--offline', '--no-audit', '--no-fund']
  const cwd = join(directory, 'demo')
  expect(await new Program(context, install, { cwd }).exited()).toBe(0)
})

test('the Rust example runs', { timeout: BUILD_TIMEOUT }, async (context) => {
  const cwd = directoryWith(context, FILES)
  expect(starling(cwd, 'gen', 'rust', 'plant.idl', '-o', '.', '--example').stderr).toBe('')
  // Cargo resolves the dependency as it was written, and then gets the one that is built already.
  copyFileSync(join(root, 'Cargo.lock'), join(cwd, 'Cargo.lock'))
  const tree = ['cargo', 'tree', '--offline', '--depth=1', '--prefix=none']
  const [, ...dependencies] = await new Program(context, tree, { cwd }).finish()
  expect(dependencies).toEqual([expect.stringContaining(join(root, 'crates', 'dds'))])
  const manifest = join(cwd, 'Cargo.toml')
  writeFileSync(manifest, readFileSync(manifest, 'utf8').replace(/^starling-dds = .*/m, ''))

  const build = (await cargoWith(context, cwd, ['starling_dds']))('build')
  await build.finish()
  expect(build.errors).not.toContain('warning')
  const start = (name: string) => new Program(context, [join(cwd, 'target/debug', name)], { env })
  await expectTenSamples(start('publisher'), start('subscriber'))
})

test(
  'build.rs runs again when an included file changes',
  { timeout: BUILD_TIMEOUT },
  async (context) => {
    const cwd = directoryWith(context, {
      ...FILES,
      'Cargo.toml': 'package = { name = "user", edition = "2024" }\n[workspace]',
      'build.rs': `fn main() -> Result<(), starling_idl::Diagnostic> {
        starling_idl::Compiler::new().build(["plant.idl"])
      }`,
      'src/main.rs': `include!(concat!(env!("OUT_DIR"), "/plant.rs"));
        fn main() { println!("{:?}", plant::State::default()) }`,
    })
    const cargo = await cargoWith(context, cwd, ['starling_dds', 'starling_idl'])
    const run = () => cargo('run')
    expect(await run().finish()).toEqual(['Idle'])

    const again = run()
    await again.finish()
    expect(again.errors).not.toContain('Compiling')

    writeFileSync(join(cwd, 'parts.idl'), FILES['parts.idl'].replace('IDLE', '@shiny COLD'))
    const changed = run()
    expect(await changed.finish()).toEqual(['Cold'])
    expect(changed.errors).toContain('parts.idl:2:18: warning: the annotation `@shiny` is unknown')
  },
)

test('writing an example again updates its types and keeps what the user edited', (context) => {
  const directory = directoryWith(context, { 'a.idl': 'struct Old {};' })
  const generate = () => starling(directory, 'gen', 'ts', 'a.idl', '-o', '.', '--example')
  const read = (name: string) => readFileSync(join(directory, 'src', name), 'utf8')
  generate()
  writeFileSync(join(directory, 'src/publisher.ts'), 'edited')
  writeFileSync(join(directory, 'a.idl'), 'struct New {};')

  expect(generate().stdout).toMatch(/^Kept .*publisher\.ts/m)
  expect(read('publisher.ts')).toBe('edited')
  expect(read('types.ts')).toContain("t.struct('New'")
})
