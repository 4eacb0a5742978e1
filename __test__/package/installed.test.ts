// The tarball, as someone with no compiler and no install scripts gets it.
import { execFileSync } from 'node:child_process'
import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { afterAll, beforeAll, expect, test, type TestContext } from 'vitest'
import { root, tool } from '../scripts/lib/command.mjs'
import { Program } from './support/program.js'

const project = mkdtempSync(join(tmpdir(), 'starling-package-'))
const installed = join(project, 'node_modules/starling-dds')

const ROUND_TRIP = `
  const participant = new Participant({ transports: ['local'] })
  const topic = participant.topic('greetings', t.struct('Greeting', { text: t.string() }))
  const reader = topic.reader()
  const writer = topic.writer()
  await writer.waitForMatched({ timeout: 10_000 })
  await writer.write({ text: 'hello' })
  for await (const greeting of reader) {
    console.log(greeting.text)
    break
  }
  await participant.close()`

const ESM = `import { Participant, t } from 'starling-dds'\n${ROUND_TRIP}`
const COMMONJS = `const { Participant, t } = require('starling-dds')\n;(async () => {${ROUND_TRIP}})()`

const TYPED_ROS = `
  export { Participant } from 'starling-dds'
  import { Node } from 'starling-dds/ros'
  export const scans = new Node('typed').subscription('scan', 'sensor_msgs/msg/LaserScan')
  export const ranges: Float32Array | undefined = scans.take()[0]?.data?.ranges`

function node(context: TestContext, file: string, source: string): Program {
  writeFileSync(join(project, file), source)
  return new Program(context, [process.execPath, file], { cwd: project })
}

/** What the package needs at run time, as paths in this repository. */
function dependencies(): string[] {
  const lock = JSON.parse(readFileSync(join(root, 'package-lock.json'), 'utf8'))
  const packages: Record<string, { dev?: boolean }> = lock.packages
  return Object.keys(packages).filter((path) => path !== '' && !packages[path]?.dev)
}

beforeAll(() => {
  const npm = (...args: string[]) =>
    execFileSync('npm', [...args, '--ignore-scripts', '--offline', '--loglevel=error'], {
      cwd: project,
    })
  // The dependencies are packed too, because a test cannot reach a registry.
  npm('pack', root, ...dependencies().map((path) => join(root, path)))
  const tarballs = readdirSync(project).map((name) => `./${name}`)
  writeFileSync(join(project, 'package.json'), '{}')
  npm('install', '--no-audit', '--no-fund', ...tarballs)
}, 180_000)

afterAll(() => rmSync(project, { recursive: true }))

test('the package has its licences and no sources', () => {
  const files = readdirSync(installed)
  expect(files).toEqual(expect.arrayContaining(['LICENSE-APACHE', 'LICENSE-MIT']))
  expect(files).not.toContain('crates')
})

test('a sample makes the round trip in an ES module', async (context) => {
  expect(await node(context, 'main.mjs', ESM).finish()).toEqual(['hello'])
})

test('a sample makes the round trip in CommonJS', async (context) => {
  expect(await node(context, 'main.cjs', COMMONJS).finish()).toEqual(['hello'])
})

test('the starling command is installed', async (context) => {
  const command = [join(project, 'node_modules/.bin/starling'), '--version']
  const { version } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'))
  expect(await new Program(context, command, { cwd: project }).finish()).toEqual([version])
})

test('import and require give the same exports', async (context) => {
  const source = `
    import { createRequire } from 'node:module'
    import * as imported from 'starling-dds'
    const required = createRequire(import.meta.url)('starling-dds')
    for (const name in required) console.log(imported[name] === required[name] ? 'same' : name)`
  expect(new Set(await node(context, 'both.mjs', source).finish())).toEqual(new Set(['same']))
})

test('starling-dds/ros has its messages, and one core with both module systems', async (context) => {
  const source = `
    import { createRequire } from 'node:module'
    import { Participant } from 'starling-dds'
    import { Node, presets } from 'starling-dds/ros'
    const node = new Node('packed', { transports: ['local'] })
    console.log(Node === createRequire(import.meta.url)('starling-dds/ros').Node)
    console.log(node.participant instanceof Participant)
    await node.publisher('a', 'geometry_msgs/msg/Quaternion', presets.latched).write({})
    const reader = node.subscription('a', 'geometry_msgs/msg/Quaternion', presets.latched)
    console.log((await reader.values().next()).value.w)
    await node.close()`
  expect(await node(context, 'ros.mjs', source).finish()).toEqual(['true', 'true', '1'])
})

test('the typings pass a strict compiler, from both module systems', async (context) => {
  writeFileSync(join(project, 'typed.mts'), ESM)
  writeFileSync(join(project, 'typed.cts'), TYPED_ROS)
  const options = ['--strict', '--noEmit', '--module', 'node20', '--types', 'node']
  const typeRoots = ['--typeRoots', join(root, 'node_modules/@types')]
  const tsc = [...tool('typescript', 'tsc'), ...options, ...typeRoots, 'typed.mts', 'typed.cts']
  expect(await new Program(context, tsc, { cwd: project }).finish()).toEqual([])
})

test('on a platform with no binary, the error names OS, CPU and libc', async (context) => {
  const source = `
    Object.defineProperty(process, 'platform', { value: 'linux' })
    Object.defineProperty(process, 'arch', { value: 'mips' })
    require('starling-dds')`
  const program = node(context, 'elsewhere.cjs', source)
  expect(await program.exited()).toBe(1)
  expect(program.errors).toMatch(/no binary for OS linux, CPU mips, libc (glibc|musl)/)
})

test.for(['start', 'test', 'build'])(
  'without Rust, the %s script says so in one sentence',
  async (script, context) => {
    const command = [process.execPath, join(root, `scripts/${script}.mjs`)]
    const program = new Program(context, command, { env: { PATH: project } })
    expect(await program.exited()).toBe(1)
    expect(program.errors).toMatch(
      /^Building Starling needs Rust [\d.]+ or later: .*rustup\.rs\.\n$/,
    )
  },
)
