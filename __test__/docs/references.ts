// What the prose of a page points at: other pages, files, npm scripts and the command.
import { existsSync } from 'node:fs'
import { join, posix } from 'node:path'
import { Command } from 'commander'
import { addTools } from '../../js/cli/commands.js'
import { addGen } from '../../js/cli/gen.js'
import { root } from '../../scripts/lib/command.mjs'
import { pages, read, type Page } from './pages.js'

const CODE = /`([^`]+)`/g
const REPOSITORY_PATH =
  /(?<![\w./-])(?:\.ci|\.github|__test__|api|benches|crates|docs|examples|fuzz|js|scripts)\/[\w./-]*/g

const scripts: Record<string, string> = JSON.parse(read('package.json')).scripts
const starling = new Command()
addTools(starling)
addGen(starling)

const captured = (text: string, pattern: RegExp) =>
  [...text.matchAll(pattern)].map((match) => match[1] ?? match[0])

/** Where its relative links lead, from the root of the repository. */
export function linksOf({ path, prose }: Page): string[] {
  return captured(prose.replaceAll(CODE, ''), /\]\((?!\w+:)([^)]+)\)/g).map((link) =>
    link.startsWith('#') ? path + link : posix.join(posix.dirname(path), link),
  )
}

/** All that a page names and that does not exist. */
export function brokenReferences(page: Page): string[] {
  const code = captured(page.prose, CODE).map((span) => span.replace(/\s+/g, ' '))
  return [
    ...linksOf(page).filter((link) => !leadsSomewhere(link)),
    ...code.flatMap((span) => captured(span, REPOSITORY_PATH)).filter((it) => !leadsSomewhere(it)),
    ...code.flatMap((span) => captured(span, /npm run ([\w:-]+)/g)).filter((it) => !scripts[it]),
    ...code.filter((span) => !isKnownToCommand(span)),
  ]
}

function leadsSomewhere(link: string): boolean {
  const [path = '', anchor] = link.split('#')
  if (anchor === undefined) return existsSync(join(root, path))
  const headings = captured(pages.find((page) => page.path === path)?.prose ?? '', /^#+ (.*)/gm)
  return headings.map(anchorOf).includes(anchor)
}

/** As GitHub makes them. */
function anchorOf(heading: string): string {
  return heading
    .toLowerCase()
    .replace(/[^\p{L}\p{N} _-]/gu, '')
    .replaceAll(' ', '-')
}

function isKnownToCommand(span: string): boolean {
  const { 1: name, 2: rest = '' } = /^(?:npx )?starling ([a-z]+)([^|]*)/.exec(span) ?? []
  if (name === undefined || name === 'help') return true
  const tool = starling.commands.find((it) => [it.name(), ...it.aliases()].includes(name))
  const flags = tool?.options.flatMap(({ short, long }) => [short, long])
  return (
    flags !== undefined && captured(rest, / (--?[a-zA-Z][\w-]*)/g).every((it) => flags.includes(it))
  )
}
