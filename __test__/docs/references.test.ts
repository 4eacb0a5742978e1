import { expect, test } from 'vitest'
import { pages } from './pages.js'
import { brokenReferences, linksOf } from './references.js'

test.for(pages)('the links, paths and commands of $path exist', (page) => {
  expect(brokenReferences(page)).toEqual([])
})

test('the README leads to every page of the manual', () => {
  const linked = pages.filter(({ path }) => path === 'README.md').flatMap(linksOf)
  const manual = pages.map(({ path }) => path).filter((path) => path.startsWith('docs/'))
  expect(manual).toContain('docs/architecture.md')
  expect(manual.filter((path) => !linked.includes(path))).toEqual([])
})
