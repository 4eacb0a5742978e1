// What a checkout gives with no release: `npm pack` makes the tarball that a git URL installs, too.
import { readdirSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { root } from '../../scripts/lib/command.mjs'
import { install } from '../../scripts/release/install.mjs'
import { byName, packFolders } from '../../scripts/release/packages.mjs'
import { Program } from '../support/program.js'
import { barePath, evaluate, temporaryFolder } from './project.js'

const project = temporaryFolder()
const PATH = barePath()

test('the one tarball of npm pack works by itself', { timeout: 300_000 }, async (context) => {
  await install(project, {
    tarballs: byName(packFolders([root], project)),
    env: { ...process.env, PATH },
  })
  const files = readdirSync(join(project, 'node_modules/starling-dds'))
  expect(files).toEqual(expect.arrayContaining(['LICENSE-APACHE', 'LICENSE-MIT']))
  expect(files).not.toContain('crates')

  const source = `
    const { Participant, t } = require('starling-dds')
    const participant = new Participant({ transports: ['local'] })
    const topic = participant.topic('greetings', t.struct('Greeting', { text: t.string() }))
    topic.writer({ durability: 'transient-local' }).tryWrite({ text: 'hello' })
    topic.reader({ durability: 'transient-local' }).values().next().then(({ value }) => {
      console.log(value.text)
      return participant.close()
    })`
  expect(await evaluate(context, project, source).finish()).toEqual(['hello'])
})

test.for(['start', 'test', 'build'])(
  'without Rust, the %s script says so in one sentence',
  async (script, context) => {
    const command = [process.execPath, join(root, `scripts/${script}.mjs`)]
    const program = new Program(context, command, { env: { PATH, STARLING_PREBUILT: undefined } })
    expect(await program.exited()).toBe(1)
    expect(program.errors).toMatch(
      /^Building Starling needs Rust [\d.]+ or later: .*rustup\.rs\.\n$/,
    )
  },
)
