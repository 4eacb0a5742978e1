// A release for all platforms, with text files in place of the binaries.
import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { publint } from 'publint'
import { beforeAll, describe, expect, test, type TestContext } from 'vitest'
import { readManifest, root, tool } from '../../scripts/lib/command.mjs'
import { install } from '../../scripts/release/install.mjs'
import { packRelease, writeManifest } from '../../scripts/release/packages.mjs'
import { manifest, targets } from '../../scripts/release/targets.mjs'
import { Program } from '../support/program.js'
import { evaluate, temporaryFolder, writeFiles } from './project.js'

type Platform = readonly [os: string, cpu: string, libc: string]

const ALPINE: Platform = ['linux', 'arm64', 'musl']

const folder = temporaryFolder()
const project = join(folder, 'project')
const installed = join(project, 'node_modules/starling-dds-linux-arm64-musl')
let tarballs: Record<string, string>

/** The error with which the package fails to load in a process that seems to be on a platform. */
async function errorOn(context: TestContext, [os, cpu, libc]: Platform) {
  const mapping = libc === 'musl' ? '/lib/ld-musl-aarch64.so.1' : '/lib/libc.so.6'
  const source = `
    const fs = require('node:fs')
    const read = fs.readFileSync
    fs.readFileSync = (path, how) => (path === '/proc/self/maps' ? '${mapping}' : read(path, how))
    Object.defineProperties(process, { platform: { value: '${os}' }, arch: { value: '${cpu}' } })
    try {
      require('starling-dds')
    } catch (error) {
      console.log(error.message)
    }`
  return (await evaluate(context, project, source).finish()).join('\n')
}

beforeAll(async () => {
  writeFiles(folder, Object.fromEntries(targets.map(({ binary }) => [binary, 'not a library'])))
  tarballs = await packRelease(folder, folder)
  const flags = ['os', 'cpu', 'libc'].map((flag, index) => `--${flag}=${ALPINE[index]}`)
  await install(project, { tarballs, flags })
}, 300_000)

test('npm installs the package of its platform and no other', () => {
  const names = readdirSync(join(project, 'node_modules'))
  expect(names.filter((name) => name.startsWith('starling-dds-'))).toEqual([
    'starling-dds-linux-arm64-musl',
  ])
})

test('the checkout depends on no platform package, so npm ci asks for none', () => {
  expect(manifest.optionalDependencies).toBeUndefined()
  expect(readFileSync(join(root, 'package-lock.json'), 'utf8')).not.toContain('starling-dds-')
})

test('the release workflow builds and tests every target', () => {
  const workflow = readFileSync(join(root, '.github/workflows/release.yml'), 'utf8')
  const listed = [...workflow.matchAll(/\{ target: ([\w-]+)/g)].map(([, triple]) => triple)
  const triples = targets.map(({ triple }) => triple)
  expect(listed).toEqual([...triples, ...triples])
})

describe('the error names OS, CPU and libc, and what to do', () => {
  test('on a platform with no binary', async (context) => {
    expect(await errorOn(context, ['linux', 'mips', 'glibc'])).toMatch(
      /no binary for OS linux, CPU mips, libc glibc .* from its git repository/,
    )
  })

  test.for([
    ['linux-x64-gnu', 'linux', 'x64', 'glibc'],
    ['linux-arm64-gnu', 'linux', 'arm64', 'glibc'],
    ['linux-x64-musl', 'linux', 'x64', 'musl'],
    ['darwin-x64', 'darwin', 'x64', 'system'],
    ['darwin-arm64', 'darwin', 'arm64', 'system'],
    ['win32-x64-msvc', 'win32', 'x64', 'msvc'],
    ['win32-arm64-msvc', 'win32', 'arm64', 'msvc'],
  ] as const)('when the package for %s was left out', async ([id, os, cpu, libc], context) => {
    const error = await errorOn(context, [os, cpu, libc])
    expect(error).toContain(`no binary for OS ${os}, CPU ${cpu}, libc ${libc}`)
    expect(error).toContain(
      `starling-dds-${id}, which is not installed. Run "npm install --include=optional"`,
    )
  })

  test('when the package is of another version', async (context) => {
    const original = readManifest(installed)
    context.onTestFinished(() => writeManifest(installed, original))
    writeManifest(installed, { ...original, version: '0.0.9' })
    const error = await errorOn(context, ALPINE)
    expect(error).toContain('no binary for OS linux, CPU arm64, libc musl')
    expect(error).toContain(
      `needs version ${manifest.version} of starling-dds-linux-arm64-musl, but ${installed} has 0.0.9. Remove`,
    )
  })

  test('when the system refuses the binary', async (context) => {
    const error = await errorOn(context, ALPINE)
    expect(error).toContain('could not load its binary for OS linux, CPU arm64, libc musl')
    expect(error).toContain(join(installed, 'starling.linux-arm64-musl.node'))
  })
})

test('publint has nothing to say of any package', async () => {
  expect(Object.keys(tarballs)).toHaveLength(9)
  for (const path of Object.values(tarballs)) {
    const tarball = new Uint8Array(readFileSync(path)).buffer
    expect((await publint({ pack: { tarball }, strict: true })).messages).toEqual([])
  }
})

test('the types are right under every module resolution', async (context) => {
  const attw = [...tool('@arethetypeswrong/cli', 'attw'), '--no-definitely-typed', '--no-color']
  const lines = await new Program(context, [...attw, tarballs[manifest.name] ?? '']).finish()
  expect(lines.join('\n')).toContain('No problems found')
})
