// Judges whether a series of measurements is flat.
import { median } from '../measure.mjs'

/**
 * The growth that still counts as flat. Memory moves by some pages as allocators and the compiler
 * settle; over the 600 visits that a default run compares, 512 KiB is under 1 KiB for each.
 * @type {import('./requests.mjs').Usage}
 */
export const ALLOWANCES = { memory: 512, mappings: 0, descriptors: 0, threads: 0 }

/**
 * Compares the last quarter of a series with the second. The first is for warming up.
 * @param {readonly number[]} series at least four
 * @param {number} allowance
 */
export function trend(series, allowance) {
  const size = series.length / 4
  const quarters = [0, 1, 2, 3].map((index) =>
    median(series.slice(Math.round(index * size), Math.round((index + 1) * size))),
  )
  const growth = (quarters[3] ?? NaN) - (quarters[1] ?? NaN)
  return { quarters, growth, isFlat: growth <= allowance }
}
