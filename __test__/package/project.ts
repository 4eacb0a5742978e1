import {
  existsSync,
  mkdirSync,
  mkdtempSync,
  realpathSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs'
import { tmpdir } from 'node:os'
import { delimiter, dirname, join } from 'node:path'
import { afterAll, type TestContext } from 'vitest'
import { Program } from '../support/program.js'

/** A folder outside the checkout, which is removed after the tests of the file. */
export function temporaryFolder(): string {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), 'starling-package-')))
  afterAll(() => rmSync(folder, { recursive: true }))
  return folder
}

/** A PATH that has Node and npm, and so no compiler, Python or ROS. */
export function barePath(): string {
  // There a link takes a privilege, and Node has a folder to itself.
  if (process.platform === 'win32') return dirname(process.execPath)
  const folder = temporaryFolder()
  const candidates = process.env.PATH?.split(delimiter).map((it) => join(it, 'npm'))
  symlinkSync(candidates?.find(existsSync) ?? 'npm', join(folder, 'npm'))
  symlinkSync(process.execPath, join(folder, 'node'))
  return folder
}

export function writeFiles(folder: string, files: Record<string, string>): void {
  mkdirSync(folder, { recursive: true })
  for (const [name, text] of Object.entries(files)) writeFileSync(join(folder, name), text)
}

/** Runs a program that is given as text, in a project. */
export function evaluate(context: TestContext, cwd: string, source: string): Program {
  return new Program(context, [process.execPath, '--eval', source], { cwd })
}
