// From the figures of the runs to ratios and verdicts.
import { median } from './measure.mjs'

/**
 * @typedef {Map<string, number[][] | 'failed'>} Results The figures of each run, by contender.
 * @typedef {ReturnType<typeof outcomesOf>[number]} Outcome
 */

/** The most that the 99th percentile of a round trip may be, in medians. */
export const MAX_TAIL = 3

export const { format } = new Intl.NumberFormat('en', { maximumSignificantDigits: 3 })

/**
 * @param {import('./contenders.mjs').Contender | undefined} contender
 * @param {Results} results
 */
function seriesOf(contender, results) {
  const runs = contender && results.get(contender.id)
  if (!contender || !runs) return undefined
  if (runs === 'failed') return { name: contender.name }
  const figures = runs.map(([figure = NaN]) => figure)
  const tails = runs.flatMap(([figure = NaN, p99]) => (p99 === undefined ? [] : [p99 / figure]))
  return {
    name: contender.name,
    median: median(figures),
    range: [Math.min(...figures), Math.max(...figures)],
    tail: tails.length > 0 ? median(tails) : undefined,
  }
}

/**
 * One for each comparison of which at least one side ran.
 * @param {readonly import('./case.mjs').Case[]} cases
 * @param {Results} results
 */
export const outcomesOf = (cases, results) =>
  cases.flatMap((benchmark) =>
    benchmark.comparisons.flatMap(({ starling, reference, target }) => {
      const [ours, theirs] = [seriesOf(starling, results), seriesOf(reference, results)]
      if (!ours && !theirs) return []
      const ratio = ours?.median && theirs?.median ? ours.median / theirs.median : undefined
      const judged = reference ? ratio : ours?.median
      const sign = benchmark.better === 'higher' ? 1 : -1
      const verdict =
        target === undefined || judged === undefined
          ? undefined
          : {
              target,
              text: `${sign > 0 ? '≥' : '≤'} ${format(target)}`,
              isMet: sign * judged >= sign * target,
            }
      return [{ benchmark, ours, theirs, ratio, verdict }]
    }),
  )
