// Runs the TypeScript and JavaScript examples of the README and docs/. docs/contributing.md has the
// rules. crates/docs does the same for Rust.
import {
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs'
import { dirname, join } from 'node:path'
import { describe, expect, test, type TestContext } from 'vitest'
import { root, tool } from '../scripts/lib/command.mjs'
import { Program } from './support/program.js'

const FENCE = /^( *)```(\w*)(.*)\n([^]*?)^\1```$/gm
const EXTENSIONS = new Map([
  ['ts', 'mts'],
  ['typescript', 'mts'],
  ['js', 'mjs'],
  ['javascript', 'mjs'],
  ['cjs', 'cjs'],
])

/** Keeps the examples apart from the participants of other tests. */
const DOMAIN = '101'

function blocksOf(page: string) {
  const text = readFileSync(join(root, page), 'utf8')
  return [...text.matchAll(FENCE)].map((match) => {
    const { index, 1: indent = '', 2: language = '', 3: info = '', 4: code = '' } = match
    return {
      line: text.slice(0, index).split('\n').length,
      language,
      title: /title="([\w./-]+)"/.exec(info)?.[1],
      isOutput: info.trim() === 'output',
      code: code.replaceAll(new RegExp(`^${indent}`, 'gm'), ''),
    }
  })
}

function programsOf(blocks: ReturnType<typeof blocksOf>) {
  return blocks.flatMap(({ line, language, title, code }, index) => {
    const extension = EXTENSIONS.get(language)
    if (extension === undefined || title !== undefined) return []
    const next = blocks[index + 1]
    const output = next?.isOutput ? next.code : undefined
    return [{ line, file: `line-${line}.${extension}`, code, output }]
  })
}

/** Writes a page's files, and compiles those in TypeScript with one run of the compiler. */
async function prepare(context: TestContext, cwd: string, files: Map<string, string>) {
  rmSync(cwd, { recursive: true, force: true })
  for (const [name, code] of files) {
    mkdirSync(dirname(join(cwd, name)), { recursive: true })
    writeFileSync(join(cwd, name), code)
  }
  writeFileSync(join(cwd, 'package.json'), '{ "type": "module" }')
  mkdirSync(join(cwd, 'node_modules'))
  symlinkSync(root, join(cwd, 'node_modules/starling-dds'), 'junction')

  const sources = [...files.keys()].filter((name) => /\.m?ts$/.test(name))
  if (sources.length === 0) return
  const checks = ['--ignoreConfig', '--strict', '--skipLibCheck', '--types', 'node']
  const output = ['--module', 'node20', '--target', 'es2023', '--lib', 'es2023,esnext.disposable']
  const tsc = new Program(
    context,
    [...tool('typescript', 'tsc'), ...checks, ...output, ...sources],
    {
      name: 'tsc',
      cwd,
    },
  )
  const status = await tsc.exited()
  expect({ status, complaints: tsc.lines }).toEqual({ status: 0, complaints: [] })
}

const pages = [
  'README.md',
  ...readdirSync(join(root, 'docs')).map((name) => `docs/${name}`),
].filter((page) => page.endsWith('.md') && existsSync(join(root, page)))

describe.for(pages)('%s', (page) => {
  const blocks = blocksOf(page)
  const programs = programsOf(blocks)
  const cwd = join(root, '.cache/docs', page.replace(/\W/g, '-'))
  const files = new Map([
    ...blocks.flatMap(({ title, code }) => (title ? [[title, code] as const] : [])),
    ...programs.map(({ file, code }) => [file, code] as const),
  ])
  let prepared: Promise<void> | undefined

  test('every code block names its language', () => {
    expect(blocks.filter(({ language }) => language === '').map(({ line }) => line)).toEqual([])
  })

  test.for(programs)('the example at line $line runs', async ({ file, output }, context) => {
    await (prepared ??= prepare(context, cwd, files))
    const node = [process.execPath, file.replace(/\.mts$/, '.mjs')]
    const lines = await new Program(context, node, {
      cwd,
      env: { STARLING_DOMAIN: DOMAIN },
    }).finish()
    if (output !== undefined) expect(lines).toEqual(output.trimEnd().split('\n'))
  })
})
