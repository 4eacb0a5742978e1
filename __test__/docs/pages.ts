// The Markdown files of the repository, as code blocks and the prose around them.
import { readdirSync, readFileSync } from 'node:fs'
import { join, posix } from 'node:path'
import { root } from '../../scripts/lib/command.mjs'

export interface Block {
  /** The line of its opening fence. */
  readonly line: number
  /** What follows the backticks, without the title. */
  readonly fence: string
  /** The name of the file that it is, if it is one. */
  readonly title: string | undefined
  readonly code: string
}

export interface Page {
  /** From the root of the repository. */
  readonly path: string
  readonly blocks: readonly Block[]
  readonly prose: string
}

const BLOCK = /^( *)(```+|~~~+)(.*)\n([^]*?)^\1\2$/gm
const TITLE = / title="([\w./-]+)"$/
const NOT_SOURCE = /^(\.(?!github$|ci$).*|node_modules|target|dist)$/

export function parsePage(path: string, text: string): Page {
  const blocks = [...text.matchAll(BLOCK)].map(
    ({ index, 1: indent = '', 3: info = '', 4: code = '' }) => ({
      line: text.slice(0, index).split('\n').length,
      fence: info.replace(TITLE, '').trim(),
      title: TITLE.exec(info)?.[1],
      code: code.replaceAll(new RegExp(`^${indent}`, 'gm'), ''),
    }),
  )
  return { path, blocks, prose: text.replaceAll(BLOCK, '') }
}

/** The files below a folder of the repository that have this ending. */
export function sourcesIn(folder: string, ending: string): string[] {
  return readdirSync(join(root, folder), { withFileTypes: true }).flatMap((entry) => {
    const path = posix.join(folder, entry.name)
    if (entry.isDirectory()) return NOT_SOURCE.test(entry.name) ? [] : sourcesIn(path, ending)
    return path.endsWith(ending) ? [path] : []
  })
}

export const read = (path: string) => readFileSync(join(root, path), 'utf8')

export const pages = sourcesIn('.', '.md').map((path) => parsePage(path, read(path)))
