import { expect, test } from 'vitest'
import { trend } from '../benches/soak/trend.mjs'
import { need } from './support/prerequisites.js'
import { Program } from './support/program.js'

test('a trend is flat despite warming up and outliers, but not if it keeps growing', () => {
  expect(trend([1, 5, 9, 10, 10, 10, 10, 10, 10, 10, 99, 10], 0).isFlat).toBe(true)
  expect(trend([1, 2, 3, 4, 5, 6, 7, 8], 3)).toMatchObject({ growth: 4, isFlat: false })
})

test('the soak notices leaked descriptors, and finds none left by visitors', async (context) => {
  need(context, 'namespace')
  const options = ['--no-build', '--minutes=0.001', '--interval=10', '--leak=descriptors']
  const soak = new Program(context, [process.execPath, 'benches/soak/run.mjs', ...options])

  expect(await soak.exited()).toBe(1)
  const verdicts = soak.lines.filter((line) => line.includes('descriptors'))
  expect(verdicts).toEqual([
    expect.stringMatching(/resident.*grows/),
    expect.stringMatching(/visitor.*flat/),
  ])
})
