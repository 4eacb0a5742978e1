// Measures the chosen cases and prints a Markdown table. run.mjs confines it; do not start it bare.
import { cpus, release, type } from 'node:os'
import { median } from './measure.mjs'
import { parseSettings } from './settings.mjs'

const { cases, runs, seconds } = parseSettings()

const { format } = new Intl.NumberFormat('en', { maximumSignificantDigits: 3 })

/** @param {number[]} figures */
const summary = (figures) =>
  `${format(median(figures))} (${format(Math.min(...figures))} to ${format(Math.max(...figures))})`

/** @param {import('./cases.mjs').Case} benchmark */
async function compare({ name, unit, better, starling, reference }) {
  /** @type {number[]} */
  const ours = []
  /** @type {number[]} */
  const theirs = []
  const entries = [{ contender: starling, figures: ours }]
  const remedy = reference?.missing?.()
  if (remedy) console.error(`${name}: no ${reference?.name} to compare with (${remedy})`)
  else if (reference) entries.push({ contender: reference, figures: theirs })

  for (let run = 1; run <= runs; run++) {
    for (const { contender, figures } of entries) {
      const figure = await contender.measure(seconds)
      console.error(`${name} ${run}/${runs}: ${contender.name} ${format(figure)} ${unit}`)
      figures.push(figure)
    }
    // Taking turns to go first spreads any drift of the machine over both.
    entries.reverse()
  }

  const comparison =
    theirs.length > 0
      ? [`${reference?.name} ${summary(theirs)}`, (median(ours) / median(theirs)).toFixed(2)]
      : ['', '']
  return [name, `${unit}, ${better} is better`, summary(ours), ...comparison]
}

const heading = ['Case', 'Unit', 'Starling', 'Reference', 'Ratio']
const rows = [heading]
for (const benchmark of cases) rows.push(await compare(benchmark))

const widths = heading.map((_, column) => Math.max(...rows.map((row) => row[column]?.length ?? 0)))
rows.splice(
  1,
  0,
  widths.map((width) => '-'.repeat(width)),
)

const machine = `${cpus().length} × ${cpus()[0]?.model}, ${type()} ${release()}`
console.log(`\n${machine}, Node ${process.versions.node}`)
console.log(`Median (and range) of ${runs} runs of ${seconds} s; Ratio is Starling / Reference.\n`)
for (const row of rows) {
  console.log(`| ${row.map((cell, column) => cell.padEnd(widths[column] ?? 0)).join(' | ')} |`)
}
