import { appendFileSync, copyFileSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test, type TestContext } from 'vitest'
import { root, tool } from '../../scripts/lib/command.mjs'
import { Program } from '../support/program.js'
import { directoryWith, linkPackages, starling } from './starling.js'

/** A cold build of the Rust crates. */
const BUILD_TIMEOUT = 600_000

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

/** Builds with what the workspace has built already. */
function cargo(context: TestContext, cwd: string, ...args: string[]): Program {
  const shared = {
    CARGO_TARGET_DIR: process.env.CARGO_TARGET_DIR ?? join(root, 'target'),
    CARGO_PROFILE_DEV_DEBUG: 'line-tables-only',
  }
  return new Program(context, ['cargo', '--offline', ...args], { cwd, env: { ...env, ...shared } })
}

function generateRust(context: TestContext): string {
  const directory = directoryWith(context, FILES)
  expect(starling(directory, 'gen', 'rust', 'plant.idl', '-o', '.', '--example').stderr).toBe('')
  copyFileSync(join(root, 'Cargo.lock'), join(directory, 'Cargo.lock'))
  return directory
}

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
  const cwd = generateRust(context)
  const publisher = cargo(context, cwd, 'run', '--bin', 'publisher')
  await publisher.printed('Waiting for a subscriber')
  await expectTenSamples(publisher, cargo(context, cwd, 'run', '--bin', 'subscriber'))
  expect(publisher.errors).not.toContain('warning')
})

test(
  'build.rs runs again when an included file changes',
  { timeout: BUILD_TIMEOUT },
  async (context) => {
    const cwd = generateRust(context)
    const compiler = JSON.stringify(join(root, 'crates/idl'))
    appendFileSync(
      join(cwd, 'Cargo.toml'),
      `[build-dependencies]\nstarling-idl.path = ${compiler}\n`,
    )
    writeFileSync(
      join(cwd, 'build.rs'),
      `fn main() -> Result<(), starling_idl::Diagnostic> {
      starling_idl::Compiler::new().build(["plant.idl"])
    }`,
    )
    writeFileSync(
      join(cwd, 'src/publisher.rs'),
      `include!(concat!(env!("OUT_DIR"), "/plant.rs"));
    fn main() { println!("{:?}", plant::State::default()) }`,
    )
    const run = () => cargo(context, cwd, 'run', '--bin', 'publisher')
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
