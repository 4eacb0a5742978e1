// Which check each code block gets. docs/contributing.md has these rules for authors.
import { posix } from 'node:path'
import { read, sourcesIn, type Block, type Page } from './pages.js'

/** The fences of programs, and the ending of the file that each is run from. */
export const PROGRAMS: Readonly<Record<string, string>> = { ts: 'mts', js: 'mjs', cjs: 'cjs' }
export const ROS_INTERFACES = ['msg', 'srv', 'action']

const RUST = ['rust', 'rust no_run']
const PAGE_OF_DOCS_CRATE = /^(README|docs\/[^/]+)\.md$/
/** Files that have a check of their own. Any other is only as good as the block that uses it. */
const PARSED_FILES = ['json', 'idl', ...ROS_INTERFACES]
const USED_FILES = ['xml', ...Object.keys(PROGRAMS)]

export function isProgram(block: Block | undefined): boolean {
  return block !== undefined && block.title === undefined && Object.hasOwn(PROGRAMS, block.fence)
}

/** Says of each block that nothing would compile or run why not. */
export function uncheckedBlocks(page: Page): string[] {
  return page.blocks.flatMap((block, index) => {
    const fault = block.title ? faultOfFile(page, block) : faultOf(page, block, index)
    return fault ? [`line ${block.line}: ${fault}`] : []
  })
}

function faultOf(page: Page, block: Block, index: number): string | undefined {
  const { fence } = block
  if (isProgram(block) || ['console', 'json', 'toml'].includes(fence)) return undefined
  if (fence === 'text output') {
    return isProgram(page.blocks[index - 1]) ? undefined : 'no program comes before this output'
  }
  if (isInOwnCrate(page) && fence === '') return undefined
  if (!RUST.includes(fence)) return `nothing checks the fence "${fence}"`
  if (isInOwnCrate(page)) return undefined
  if (!PAGE_OF_DOCS_CRATE.test(page.path)) return 'no crate has this page as a doctest'
  // Only rustdoc would add a `main`, or hide a line.
  const isWhole = block.code.includes('fn main(') && !/^ *# /m.test(block.code)
  return isWhole ? undefined : 'this is not a whole program'
}

function faultOfFile(page: Page, file: Block): string | undefined {
  if (PARSED_FILES.includes(file.fence)) return undefined
  if (!USED_FILES.includes(file.fence)) return `nothing checks a file of "${file.fence}"`
  return filesInUse(page).has(file) ? undefined : `no block that runs names ${file.title}`
}

/** The files that a program or a session names, and those that such a file names. */
function filesInUse({ blocks }: Page): Set<Block> {
  const used = new Set(blocks.filter((block) => isProgram(block) || block.fence === 'console'))
  for (const { code } of used) {
    for (const file of blocks) {
      // TypeScript is named by what it compiles to.
      if (file.title && code.includes(file.title.replace(/ts$/, 'js'))) used.add(file)
    }
  }
  return used
}

/** Whether the crate that the page lies in has it as documentation, so that rustdoc runs it. */
function isInOwnCrate({ path }: Page): boolean {
  const crate = /^crates\/[^/]+/.exec(path)?.[0]
  const includes = (source: string) =>
    [...read(source).matchAll(/doc = include_str!\("(.*?)"\)/g)].some(
      ({ 1: included = '' }) => posix.join(posix.dirname(source), included) === path,
    )
  return crate !== undefined && sourcesIn(`${crate}/src`, '.rs').some(includes)
}
