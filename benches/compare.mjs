// Measures the chosen cases and prints Markdown tables. run.mjs confines it; do not start it bare.
import { writeFileSync } from 'node:fs'
import { cpus, release, type } from 'node:os'
import { drawChart } from './chart.mjs'
import { format, outcomesOf } from './outcomes.mjs'
import { parseSettings } from './settings.mjs'
import { watchSteal } from './steal.mjs'
import { table } from './table.mjs'
import { remedyFor } from './tools.mjs'

const { groups, entries, seconds, chart, profile } = parseSettings()

const remedies = entries.flatMap(({ contender }) => {
  const remedy = remedyFor(contender)
  return remedy ? [`Left out: ${contender.name}, which needs: ${remedy}`] : []
})
for (const line of new Set(remedies)) console.error(line)

/** @type {import('./outcomes.mjs').Results} */
const results = new Map()
const playing = entries.filter(({ contender }) => !remedyFor(contender))

/**
 * @param {import('./contenders.mjs').Contender} contender
 * @param {number} stretch
 * @param {string} progress
 */
async function measure(contender, stretch, progress) {
  const earlier = results.get(contender.id) ?? []
  if (earlier === 'failed') return
  try {
    const figures = await contender.measure(seconds * stretch, profile)
    console.error(`${progress} ${contender.id}: ${figures.map(format).join(', 99% ')}`)
    results.set(contender.id, [...earlier, figures])
  } catch (error) {
    // The others go on, so that one failure does not cost the figures of a long run.
    console.error(`${progress} ${contender.id} FAILED: ${error}`)
    results.set(contender.id, 'failed')
    process.exitCode = 1
  }
}

const steal = watchSteal()
for (let run = 1; playing.some(({ runs }) => run <= runs); run++) {
  for (const { contender, runs, stretch } of playing) {
    if (run <= runs) await measure(contender, stretch, `${run}/${runs}`)
  }
  // Taking turns to go first spreads any drift of the machine over all.
  playing.reverse()
}

const machine = `${cpus().length} × ${cpus()[0]?.model}, ${type()} ${release()}`
const build = profile === 'debug' ? ', DEBUG BUILDS' : ''
const setting = `${machine}, Node ${process.versions.node}${build}${steal()}`
console.log(`\n${setting}.`)
for (const { title, runs, stretch = 1, cases } of groups) {
  const outcomes = outcomesOf(cases, results)
  if (outcomes.length === 0) continue
  console.log(`\n## ${title}\n`)
  console.log(
    `Median (and range) of ${runs} runs of ${seconds * stretch} s; Ratio is Starling / Reference.\n`,
  )
  console.log(table(outcomes))
}
if (chart) writeFileSync(chart, drawChart(outcomesOf(groups[0]?.cases ?? [], results), setting))
