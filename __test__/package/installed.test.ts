// The packages, as someone with no compiler and no install scripts gets them. The release workflow
// runs this file on every platform, so it must need nothing but Node.
import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { beforeAll, expect, test, type TestContext } from 'vitest'
import { thisPlatform } from '../../js/platform.js'
import { output, readManifest, root, tool } from '../../scripts/lib/command.mjs'
import { install } from '../../scripts/release/install.mjs'
import { Program } from '../support/program.js'
import { barePath, temporaryFolder, writeFiles } from './project.js'

const project = temporaryFolder()
const modules = join(project, 'node_modules')
const env = { PATH: barePath(), STARLING_DOMAIN: '97' }

const PROGRAMS = {
  'reading.cts': `
    import starling = require('starling-dds')
    const { t } = starling
    const Reading = t.struct('plant::Reading', { sensor: t.key(t.uint32), at: t.uint64 })
    export = { Reading }`,
  'publisher.mts': `
    import { once } from 'node:events'
    import { Participant } from 'starling-dds'
    import types from './reading.cjs'
    const participant = new Participant()
    const topic = participant.topic(process.argv[2]!, types.Reading)
    await topic.writer({ durability: 'transient-local' }).write({ sensor: 7, at: 2n ** 53n + 1n })
    await once(process.stdin.resume(), 'end')
    await participant.close()`,
  'subscriber.cts': `
    import starling = require('starling-dds')
    import types = require('./reading.cjs')
    async function main() {
      const participant = new starling.Participant()
      const topic = participant.topic(process.argv[2]!, types.Reading)
      for await (const reading of topic.reader({ durability: 'transient-local' })) {
        const at: bigint = reading.at
        console.log(reading.sensor.toFixed(), String(at))
        break
      }
      await participant.close()
    }
    void main()`,
  'scans.mts': `
    import starling from 'starling-dds'
    import { Node } from 'starling-dds/ros'
    const node = new Node('typed')
    export const participant: starling.Participant = node.participant
    export const scans = node.subscription('scan', 'sensor_msgs/msg/LaserScan')
    export const ranges: Float32Array | undefined = scans.take()[0]?.data?.ranges`,
}

function node(context: TestContext, args: string[], more?: NodeJS.ProcessEnv): Program {
  return new Program(context, [process.execPath, ...args], {
    cwd: project,
    env: { ...env, ...more },
  })
}

function starling(context: TestContext, ...args: string[]): Program {
  const link = join(modules, '.bin/starling')
  const command =
    process.platform === 'win32' ? [process.env.ComSpec ?? 'cmd', '/c', `${link}.cmd`] : [link]
  return new Program(context, [...command, ...args], { cwd: project, env })
}

beforeAll(async () => {
  await install(project, { env: { ...process.env, ...env } })
  writeFiles(project, PROGRAMS)
  // The programs run as a strict compiler emits them against the installed typings.
  const options = ['--strict', '--module', 'node20', '--types', 'node']
  const typeRoots = ['--typeRoots', join(root, 'node_modules/@types')]
  const tsc = [...tool('typescript', 'tsc'), ...options, ...typeRoots, ...Object.keys(PROGRAMS)]
  output(tsc, { cwd: project })
}, 300_000)

test('nothing that is installed has an install script', () => {
  const lock = JSON.parse(readFileSync(join(project, 'package-lock.json'), 'utf8'))
  const packages: Record<string, { hasInstallScript?: boolean }> = lock.packages
  expect(Object.keys(packages)).toContain('node_modules/starling-dds')
  expect(Object.keys(packages).filter((path) => packages[path]?.hasInstallScript)).toEqual([])
})

test('the root package has no sources and no binary, which is in a package of its own', () => {
  const common = ['LICENSE-APACHE', 'LICENSE-MIT', 'README.md', 'package.json']
  const { id } = thisPlatform()
  const files = (name: string) => new Set(readdirSync(join(modules, name)))
  expect(files('starling-dds')).toEqual(new Set([...common, 'dist', 'index.d.ts']))
  expect(files(`starling-dds-${id}`)).toEqual(new Set([...common, `starling.${id}.node`]))
})

test.for(process.platform === 'linux' ? ['udp', 'shm'] : ['udp'])(
  'a typed sample goes from an ES module to a CommonJS process by %s',
  async (transport, context) => {
    const only = { STARLING_TRANSPORTS: transport }
    const publisher = node(context, ['publisher.mjs', transport], only)
    const subscriber = node(context, ['subscriber.cjs', transport], only)
    expect(await subscriber.finish()).toEqual(['7 9007199254740993'])
    await publisher.finish()
  },
)

test('the starling command prints a sample whose type it has learned from the network', async (context) => {
  const publisher = node(context, ['publisher.mjs', 'echoed'])
  const lines = await starling(context, 'echo', 'echoed', '--count', '1').finish()
  expect(lines.map((it) => JSON.parse(it))).toEqual([{ sensor: 7, at: '9007199254740993' }])
  await publisher.finish()
})

test('the starling command knows its version', async (context) => {
  expect(await starling(context, '--version').finish()).toEqual([readManifest().version])
})

test('a persistent writer has its sample again in the next process', async (context) => {
  const source = `
    import { Participant } from 'starling-dds'
    import types from './reading.cjs'
    const participant = new Participant({ dataDir: 'data', transports: ['local'] })
    const topic = participant.topic('kept', types.Reading)
    const writer = topic.writer({ durability: 'persistent' })
    if (process.argv[2] === 'write') await writer.write({ sensor: 3, at: 1n })
    else console.log((await topic.reader({ durability: 'persistent' }).values().next()).value.sensor)
    await participant.close()`
  writeFiles(project, { 'kept.mjs': source })
  await node(context, ['kept.mjs', 'write']).finish()
  expect(await node(context, ['kept.mjs', 'read']).finish()).toEqual(['3'])
})

test('import and require give the same exports', async (context) => {
  const source = `
    import { createRequire } from 'node:module'
    import * as imported from 'starling-dds'
    const required = createRequire(import.meta.url)('starling-dds')
    for (const name in required) console.log(imported[name] === required[name] ? 'same' : name)`
  writeFiles(project, { 'both.mjs': source })
  expect(new Set(await node(context, ['both.mjs']).finish())).toEqual(new Set(['same']))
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
  writeFiles(project, { 'ros.mjs': source })
  expect(await node(context, ['ros.mjs']).finish()).toEqual(['true', 'true', '1'])
})
