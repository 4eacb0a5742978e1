// The checks of the docs notice a page that is wrong.
import { expect, test } from 'vitest'
import { uncheckedBlocks } from './fences.js'
import { parsePage } from './pages.js'
import { brokenReferences } from './references.js'
import { followSessions } from './session.js'
import { isAsShown } from './transcript.js'

const block = (fence: string, code: string) => `\`\`\`${fence}\n${code}\n\`\`\`\n`

test.for(['', 'sh', 'text', 'text output', 'rust', 'rust ignore', 'idl', 'js title="unused.mjs"'])(
  'a lone block with the fence "%s" is refused',
  (fence) => {
    expect(uncheckedBlocks(parsePage('docs/page.md', block(fence, 'code')))).toHaveLength(1)
  },
)

test('Rust is refused on a page that is no doctest', () => {
  expect(
    uncheckedBlocks(parsePage('crates/dds/notes.md', block('rust', 'fn main() {}'))),
  ).toHaveLength(1)
})

test.for([
  '[a page](absent.md)',
  '[a heading](qos.md#absent)',
  '`node scripts/absent.mjs`',
  '`npm run absent`',
  '`starling absent`',
  '`npx starling echo readings --absent`',
])('%s is a broken reference', (text) => {
  expect(brokenReferences(parsePage('docs/page.md', text))).toHaveLength(1)
})

test.for([
  [['pid  42'], ['pid …'], true],
  [['a', 'b', 'c'], ['a', '…'], true],
  [['a', 'b'], ['a'], false],
  [['a', 'b'], ['a…'], false],
  [['abc'], ['a.c'], false],
  [[], ['a'], false],
] as const)('%j is shown by %j: %s', ([printed, shown, expected]) => {
  expect(isAsShown(printed, shown)).toBe(expected)
})

test.for([
  '$ echo one\ntwo',
  '$ echo unshown >&2',
  '$ false',
  '$ true  # exits with 3',
  '$ true &\nready',
])('the session %j fails', async (session, context) => {
  const page = parsePage('wrong.md', block('console', session))
  await expect(followSessions(context, page)).rejects.toThrow(/echo|false|true/)
})
