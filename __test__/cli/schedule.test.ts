// When `starling replay` publishes, on a clock that only its pauses move.
import { expect, onTestFinished, test, vi } from 'vitest'
import type { Session } from '../../js/cli/session.js'
import { Pacer } from '../../js/cli/traffic/pacer.js'
import { schedule } from '../../js/cli/traffic/schedule.js'

interface Play {
  readonly speed?: number
  /** Loops, for so many changes. */
  readonly count?: number
  readonly without?: readonly number[]
  /** By how much each pause overruns. */
  readonly lateness?: number
}

/** The times at which the changes that were recorded at these times are published. */
async function play(times: number[], { speed = 1, count, without = [], lateness = 0 }: Play = {}) {
  let now = 0
  const clock = vi.spyOn(performance, 'now').mockImplementation(() => now)
  onTestFinished(() => clock.mockRestore())
  const pause = async (time: number) => (now += time + lateness)
  const pacer = new Pacer({ pause, ending: { aborted: false } } as unknown as Session, () => {})
  const steps = schedule(
    () => times.map((time) => ({ time })),
    ({ time }) => !without.includes(time),
    { speed, loop: count !== undefined },
  )
  const published: number[] = []
  for (const { gap, change } of steps) {
    await pacer.step(gap)
    if (change && published.push(now) === count) break
  }
  return published
}

test.for([
  [1, [0, 100, 400]],
  [10, [0, 10, 40]],
  [0.5, [0, 200, 800]],
  [Infinity, [0, 0, 0]],
] as const)('at the speed %d the gaps are divided by it', async ([speed, expected]) => {
  expect(await play([1000, 1100, 1400], { speed })).toEqual(expected)
})

test('what is left out neither delays the start nor shifts the rest', async () => {
  expect(await play([0, 500, 600, 700], { without: [0, 600] })).toEqual([0, 200])
})

test('a change that is out of order follows at once, and shifts no other', async () => {
  expect(await play([0, 200, 100, 300])).toEqual([0, 200, 200, 300])
})

test('a loop starts again after the mean gap', async () => {
  expect(await play([0, 20, 80], { speed: 2, count: 5 })).toEqual([0, 10, 40, 60, 70])
})

test('a loop of one change does not spin, and a loop of none ends', async () => {
  expect(await play([5], { count: 3 })).toEqual([0, 100, 200])
  expect(await play([5], { count: 3, without: [5] })).toEqual([])
})

test('the lateness of timers does not add up', async () => {
  expect(await play([0, 10, 20, 30], { lateness: 3 })).toEqual([0, 13, 23, 33])
})
