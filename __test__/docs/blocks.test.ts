// Compiles and runs the code blocks of every Markdown file. Those in Rust are doctests: see crates/docs.
import { join } from 'node:path'
import { loadIdl } from 'starling-dds'
import { loadRos } from 'starling-dds/ros'
import { describe, expect, test, type TestContext } from 'vitest'
import { root, tool } from '../../scripts/lib/command.mjs'
import { Program } from '../support/program.js'
import { isProgram, PROGRAMS, ROS_INTERFACES, uncheckedBlocks } from './fences.js'
import { pages, read, type Block, type Page } from './pages.js'
import { addFile, createProject, createProjectWithFiles } from './project.js'
import { followSessions } from './session.js'

/** Keeps the programs apart from the participants of other tests. */
const DOMAIN = '101'
const SESSION_TIMEOUT = 240_000

const fileOf = ({ line, fence }: Block) => `line-${line}.${PROGRAMS[fence]}`

/** Writes a page's programs, and compiles those in TypeScript with one run of the compiler. */
async function compile(context: TestContext, page: Page): Promise<string> {
  const cwd = createProjectWithFiles(page, 'programs')
  const programs = page.blocks.filter(isProgram)
  for (const program of programs) addFile(cwd, fileOf(program), program.code)

  const sources = programs.filter(({ fence }) => fence === 'ts').map(fileOf)
  if (sources.length === 0) return cwd
  const checks = ['--ignoreConfig', '--strict', '--skipLibCheck', '--types', 'node']
  const output = ['--module', 'node20', '--target', 'es2023', '--lib', 'es2023,esnext.disposable']
  const command = [...tool('typescript', 'tsc'), ...checks, ...output, ...sources]
  const tsc = new Program(context, command, { name: 'tsc', cwd })
  const status = await tsc.exited()
  expect({ status, complaints: tsc.lines }).toEqual({ status: 0, complaints: [] })
  return cwd
}

/** Has Cargo resolve a list of dependencies, with Starling's crates taken from this checkout. */
async function resolve(context: TestContext, page: Page, { line, code }: Block): Promise<void> {
  const cwd = createProject(page, `cargo-${line}`)
  const dependencies = code.replace(
    /^(starling-(\w+) = \{ )(git = "[^"]*"|path = "[^"]*crates\/\2")/gm,
    (_, start: string, name: string) => `${start}path = '${join(root, 'crates', name)}'`,
  )
  const project = '[workspace]\n[package]\nname = "example"\nedition = "2024"\n'
  addFile(cwd, 'Cargo.toml', project + dependencies)
  addFile(cwd, 'Cargo.lock', read('Cargo.lock'))
  addFile(cwd, 'src/lib.rs', '')
  const cargo = new Program(context, ['cargo', 'update', '--workspace', '--offline'], { cwd })
  await cargo.finish()
  expect(cargo.errors).not.toContain('warning')
}

const withBlocks = pages.filter(({ blocks }) => blocks.length > 0)

describe.for(withBlocks)('$path', (page) => {
  const fenced = (...fences: string[]) => page.blocks.filter(({ fence }) => fences.includes(fence))
  const fileIn = ({ line, title = '' }: Block) =>
    join(createProjectWithFiles(page, `file-${line}`), title)
  let compiled: Promise<string> | undefined

  test('every code block is compiled or run', () => {
    expect(uncheckedBlocks(page)).toEqual([])
  })

  test.for(page.blocks.filter(isProgram))('the program at $line runs', async (block, context) => {
    const cwd = await (compiled ??= compile(context, page))
    const node = [process.execPath, fileOf(block).replace(/\.mts$/, '.mjs')]
    const env = { STARLING_DOMAIN: DOMAIN }
    const lines = await new Program(context, node, { cwd, env }).finish()
    const next = page.blocks[page.blocks.indexOf(block) + 1]
    if (next?.fence === 'text output') expect(lines).toEqual(next.code.trimEnd().split('\n'))
  })

  test.for(fenced('json'))('the JSON at $line parses', ({ code }) => {
    expect(() => JSON.parse(code)).not.toThrow()
  })

  test.for(fenced('idl'))('the IDL at $line compiles', (block) => {
    expect(loadIdl(fileIn(block), { onWarning: expect.unreachable })).not.toEqual({})
  })

  test.for(fenced(...ROS_INTERFACES))('the ROS interface at $line compiles', (block) => {
    expect(loadRos(fileIn(block), { onWarning: expect.unreachable })).not.toEqual({})
  })

  test.for(fenced('toml'))('the crates at $line resolve', (block, context) =>
    resolve(context, page, block),
  )
})

// They mostly wait for discovery, so they run side by side.
test.concurrent.for(withBlocks.filter(({ blocks }) => blocks.some((it) => it.fence === 'console')))(
  'the commands of $path print what it shows',
  { timeout: SESSION_TIMEOUT },
  (page, context) => followSessions(context, page),
)
