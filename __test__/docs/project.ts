// The folder in which a page's blocks run, as if its reader had installed the package there.
import { mkdirSync, rmSync, symlinkSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { root } from '../../scripts/lib/command.mjs'
import type { Page } from './pages.js'

/** It lies within the repository, so that the compiler and the typings of Node are found. */
export function createProject(page: Page, purpose: string): string {
  const folder = join(root, '.cache/docs', page.path.replace(/\W/g, '-'), purpose)
  rmSync(folder, { recursive: true, force: true })
  mkdirSync(join(folder, 'node_modules/.bin'), { recursive: true })
  symlinkSync(root, join(folder, 'node_modules/starling-dds'), 'junction')
  const command = `#!/bin/sh\nexec node '${join(root, 'dist/cli/main.js')}' "$@"\n`
  writeFileSync(join(folder, 'node_modules/.bin/starling'), command, { mode: 0o755 })
  addFile(folder, 'package.json', '{ "type": "module" }')
  return folder
}

export function addFile(folder: string, name: string, text: string): void {
  mkdirSync(dirname(join(folder, name)), { recursive: true })
  writeFileSync(join(folder, name), text)
}

/** A project that has all the files of the page. */
export function createProjectWithFiles(page: Page, purpose: string): string {
  const folder = createProject(page, purpose)
  for (const { title, code } of page.blocks) if (title) addFile(folder, title, code)
  return folder
}
