import { spawnSync } from 'node:child_process'
import { mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { dirname, join } from 'node:path'
import type { TestContext } from 'vitest'
import { root } from '../../scripts/lib/command.mjs'

/** The built command. */
export const STARLING = [process.execPath, join(root, 'dist/cli/main.js')]

/** An IDL file with every construct. */
export const TOUR = join(root, 'crates/idl/tests/fixtures/tour.idl')

/** A strict project, in which generated TypeScript has to compile. */
export const TSCONFIG = {
  compilerOptions: {
    module: 'nodenext',
    target: 'es2023',
    lib: ['es2023', 'esnext.disposable'],
    types: ['node'],
    strict: true,
    declaration: true,
    erasableSyntaxOnly: true,
    exactOptionalPropertyTypes: true,
    noUnusedLocals: true,
    verbatimModuleSyntax: true,
  },
}

/** A directory with these files, removed after the test. */
export function directoryWith(context: TestContext, files: Record<string, string> = {}): string {
  const directory = mkdtempSync(join(tmpdir(), 'starling-cli-'))
  context.onTestFinished(() => rmSync(directory, { recursive: true, force: true }))
  for (const [name, text] of Object.entries(files)) {
    mkdirSync(dirname(join(directory, name)), { recursive: true })
    writeFileSync(join(directory, name), text)
  }
  return directory
}

/** Does what `npm install` would for a generated project, with the packages that are at hand. */
export function linkPackages(project: string): void {
  mkdirSync(join(project, 'node_modules'))
  symlinkSync(root, join(project, 'node_modules/starling-dds'), 'junction')
  symlinkSync(join(root, 'node_modules/@types'), join(project, 'node_modules/@types'), 'junction')
}

export function starling(cwd: string, ...args: string[]) {
  const [node = '', ...start] = STARLING
  const { status, stdout, stderr } = spawnSync(node, [...start, ...args], { cwd, encoding: 'utf8' })
  return { status, stdout, stderr }
}
