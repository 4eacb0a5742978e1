// Outcomes as a Markdown table, padded as prettier would pad it.
import { format, MAX_TAIL } from './outcomes.mjs'

const HEADING = ['Case', 'Starling', 'Reference', 'Ratio', 'Target', `99% / median, ≤ ${MAX_TAIL}`]

const compact = new Intl.NumberFormat('en', { maximumSignificantDigits: 3, notation: 'compact' })

/** @param {number} figure */
export const short = (figure) => compact.format(figure).replace('K', 'k')

/** @param {boolean} isMet */
const judge = (isMet) => (isMet ? 'met' : '**missed**')

/** @param {import('./outcomes.mjs').Outcome['ours']} series */
function summary(series) {
  if (!series) return ''
  if (series.median === undefined) return `${series.name}: failed`
  const [low, high] = series.range.map(short)
  return `${series.name}: ${short(series.median)}${low === high ? '' : ` (${low} to ${high})`}`
}

/** @param {import('./outcomes.mjs').Outcome} outcome */
function tails({ ours, theirs }) {
  if (ours?.tail === undefined) return ''
  const reference = theirs?.tail === undefined ? '' : ` (reference ${theirs.tail.toFixed(1)})`
  return `${ours.tail.toFixed(1)} ${judge(ours.tail <= MAX_TAIL)}${reference}`
}

/** @param {readonly import('./outcomes.mjs').Outcome[]} outcomes */
export function table(outcomes) {
  const body = outcomes.map((outcome, index) => {
    const { benchmark, ours, theirs, ratio, verdict } = outcome
    return [
      benchmark === outcomes[index - 1]?.benchmark ? '' : `${benchmark.title} (${benchmark.unit})`,
      summary(ours),
      summary(theirs),
      ratio === undefined ? '' : format(ratio),
      verdict ? `${verdict.text} ${judge(verdict.isMet)}` : '',
      tails(outcome),
    ]
  })
  const isUsed = HEADING.map((_, column) => body.some((row) => row[column]))
  return markdownTable([HEADING, ...body].map((row) => row.filter((_, at) => isUsed[at])))
}

/** @param {readonly (readonly string[])[]} lines the heading, then the rows */
export function markdownTable([heading = [], ...rows]) {
  const widths = heading.map((cell, at) =>
    Math.max(cell.length, ...rows.map((row) => row[at]?.length ?? 0)),
  )
  return [heading, widths.map((width) => '-'.repeat(width)), ...rows]
    .map((row) => `| ${row.map((cell, at) => cell.padEnd(widths[at] ?? 0)).join(' | ')} |`)
    .join('\n')
}
