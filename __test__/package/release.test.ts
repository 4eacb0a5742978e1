// The checks and the order of a release.
import { createHash } from 'node:crypto'
import { chmodSync, readFileSync, rmSync } from 'node:fs'
import { join } from 'node:path'
import { beforeEach, describe, expect, test, type TestContext } from 'vitest'
import { thisPlatform } from '../../js/platform.js'
import { output, root } from '../../scripts/lib/command.mjs'
import { unmetNeeds } from '../../scripts/release/elf.mjs'
import { manifest, tarballOf, targets } from '../../scripts/release/targets.mjs'
import { Program } from '../support/program.js'
import { temporaryFolder, writeFiles } from './project.js'

const folder = temporaryFolder()
const { version } = manifest
const NAMES = [...targets.map(({ name }) => name), 'starling-dds']

describe.runIf(process.platform !== 'win32')('publishing', () => {
  const crates = [
    { name: 'starling-cdr', version, publish: null },
    { name: 'starling-node', version, publish: [] },
    { name: 'starling-dds', version, publish: null },
  ]
  /** Stands for npm and for cargo. What the registries have is in files, named `name@version`. */
  const STAND_IN = `#!/bin/sh
    cd '${folder}'
    [ "$1" = metadata ] || echo "\${0##*/} $*" >> calls
    case "$1" in
      metadata) read -r it < metadata; echo "$it" ;;
      view) read -r it < "npm/$2" && echo "$it" ;;
      info) [ -e "crates/$3" ] ;;
      publish) [ ! -e refuse ] ;;
    esac`

  beforeEach(() => {
    rmSync(folder, { recursive: true })
    const metadata = `${JSON.stringify({ packages: crates })}\n`
    const tarballs = Object.fromEntries(NAMES.map((name) => [tarballOf(name), name]))
    writeFiles(folder, { ...tarballs, metadata, calls: '' })
    writeFiles(join(folder, 'bin'), { npm: STAND_IN, cargo: STAND_IN })
    for (const name of ['npm', 'cargo']) chmodSync(join(folder, 'bin', name), 0o755)
  })

  /** The stand-ins are all that it can start. */
  function publish(context: TestContext, ...args: string[]) {
    const script = join(root, 'scripts/release/publish.mjs')
    const command = [process.execPath, script, `--from=${folder}`, `--tag=v${version}`, ...args]
    const env = { PATH: join(folder, 'bin'), npm_execpath: undefined }
    return new Program(context, command, { env })
  }

  const calls = () => readFileSync(join(folder, 'calls'), 'utf8').split('\n').filter(Boolean)
  const uploads = () => calls().filter((call) => call.includes(' publish '))
  const upload = (name: string) =>
    expect.stringContaining(`npm publish ${join(folder, tarballOf(name))} `)
  const integrity = (text: string) =>
    `sha512-${createHash('sha512').update(text).digest('base64')}\n`

  test('lists the platforms, then the root, then the crates, and asks no registry', async (context) => {
    expect(await publish(context).finish()).toEqual([
      ...NAMES.map(upload),
      'cargo publish --locked --package=starling-cdr --package=starling-dds',
    ])
    expect(calls()).toEqual([])
  })

  test('goes on where an earlier run stopped', async (context) => {
    const done = NAMES.slice(0, -2).map((name) => [`${name}@${version}`, integrity(name)])
    writeFiles(join(folder, 'npm'), Object.fromEntries(done))
    writeFiles(join(folder, 'crates'), { [`starling-cdr@${version}`]: '' })
    await publish(context, '--execute').finish()
    expect(uploads()).toEqual([
      ...NAMES.slice(-2).map(upload),
      'cargo publish --locked --package=starling-dds',
    ])
  })

  test('stops at the first package that the registry refuses', async (context) => {
    writeFiles(folder, { refuse: '' })
    expect(await publish(context, '--execute').exited()).toBe(1)
    expect(uploads()).toEqual(NAMES.slice(0, 1).map(upload))
  })

  test('does not start if the registry has other content under one of the names', async (context) => {
    writeFiles(join(folder, 'npm'), { [`starling-dds-darwin-x64@${version}`]: integrity('other') })
    const program = publish(context, '--execute')
    expect(await program.exited()).toBe(1)
    expect(program.errors).toContain('The registry has another starling-dds-darwin-x64')
    expect(uploads()).toEqual([])
  })

  test('does not start with a package missing or a version that differs', async (context) => {
    const missing = join(folder, tarballOf('starling-dds-win32-arm64-msvc'))
    rmSync(missing)
    writeFiles(folder, {
      metadata: `${JSON.stringify({ packages: [{ ...crates[0], version: '0.0.9' }] })}\n`,
    })
    const program = publish(context, '--execute', '--tag=v9.9.9')
    expect(await program.exited()).toBe(1)
    expect(program.errors.trim().split('\n')).toEqual([
      `The tag is v9.9.9, but package.json has version ${version}.`,
      `starling-cdr has version 0.0.9, but package.json has ${version}.`,
      `${missing} is missing.`,
    ])
    expect(calls()).toEqual([])
  })
})

describe.runIf(thisPlatform().id.endsWith('-gnu'))('the check of a Linux binary', () => {
  /** A library that calls a function. Rust needs a C compiler to link, so there is one. */
  function calling(name: string, ...flags: string[]) {
    const [source, library] = [join(folder, 'library.c'), join(folder, 'library.so')]
    writeFiles(folder, { 'library.c': `int ${name}(); int call() { return ${name}(); }` })
    output(['cc', '-shared', '-fPIC', source, '-o', library, ...flags])
    return library
  }

  test('finds a version of glibc that is too new', () => {
    const library = calling('memfd_create')
    expect(unmetNeeds(library, { glibc: '2.17' })).toEqual(['GLIBC_2.27'])
    expect(unmetNeeds(library, { glibc: '2.27' })).toEqual([])
  })

  test('finds a function that neither glibc nor Node has', () => {
    expect(unmetNeeds(calling('invented'), { glibc: '2.17' })).toEqual(['invented'])
    expect(unmetNeeds(calling('napi_get_global'), { glibc: '2.17' })).toEqual([])
  })

  test('finds other libraries, and glibc where musl is meant', () => {
    const library = calling('getpid', '-Wl,--no-as-needed', '-lgcc_s')
    expect(unmetNeeds(library, { glibc: '2.17' })).toEqual(['libgcc_s.so.1'])
    expect(unmetNeeds(library, 'musl')).toEqual(['libgcc_s.so.1', 'libc.so.6'])
  })
})
