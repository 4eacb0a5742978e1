import { setTimeout as delay } from 'node:timers/promises'
import { explainAbsence, settle, until } from '../discovery.js'
import { EXIT } from '../exit.js'
import { isObserver } from '../participants.js'
import { Selection, topicMeant } from '../selection.js'
import type { Session } from '../session.js'
import { findings, survey, type TopicSurvey } from '../survey.js'
import { amount, counted, duration, table } from '../terminal.js'
import { Gauge, lossOf, Meter } from '../traffic/meter.js'

interface Options {
  readonly minRate?: number
  readonly maxLatency?: number
  readonly maxLoss?: number
  readonly minReaders?: number
}

const DEFAULT_TIME = 5000

export async function run(session: Session, options: Options, given: string[]) {
  const { minRate, maxLatency, maxLoss } = options
  const [selection, { participant, signal }] = [new Selection(given), session]
  // What a durable writer has kept shows that it delivers, but says nothing of rate or latency.
  const isMeasuring = (minRate ?? maxLatency ?? maxLoss) !== undefined
  const meter = new Meter(session, selection, { isLive: isMeasuring })
  const end = performance.now() + session.timeLeft(DEFAULT_TIME)
  if (isMeasuring) await delay(session.timeLeft(DEFAULT_TIME), undefined, { signal })
  else {
    const delivers = ({ name }: TopicSurvey) => Boolean(meter.gauges.get(name)?.samples)
    await settle(session)
    await until(session, () => {
      const topics = survey(participant, selection)
      const isWell =
        selection.unmet(topics.map((it) => it.name)).length === 0 && topics.every(delivers)
      return isWell || performance.now() > end
    })
  }

  const now = Date.now()
  const topics = survey(participant, selection)
  const absent = selection.unmet(topics.map(({ name }) => name))
  const all = [
    ...topics,
    ...absent.map((it) => ({ name: topicMeant(it), writers: [], readers: [] })),
  ]
  const readings = all.map((topic) => read(topic, meter, now))
  const faults = (await findings(participant, selection, signal)).filter((it) => !it.isDeliberate)
  const rows = []
  for (const reading of readings) {
    const { topic } = reading
    const problems = [
      ...(reading.writers === 0 ? [explainAbsence(participant, topic, 'writer')] : []),
      ...shortcomings(reading, options),
      ...faults
        .filter((it) => it.writerTopic === topic && it.readerTopic === topic)
        .flatMap(({ causes }) => causes.map((it) => `a reader does not match: ${it.problem}`)),
    ]
    rows.push({ ...reading, healthy: problems.length === 0, problems: [...new Set(problems)] })
  }
  const lines = table(rows, [
    ['TOPIC', (it) => it.topic, 'cyan'],
    [
      'STATE',
      (it) => (it.healthy ? 'healthy' : 'unhealthy'),
      (it) => (it.healthy ? 'green' : 'red'),
    ],
    ['WRITERS', (it) => it.writers],
    ['READERS', (it) => it.readers],
    ['RATE', (it) => (isMeasuring ? amount(it.rate, 'Hz') : '')],
    ['PROBLEMS', (it) => ({ message: it.problems.join('; ') })],
  ])
  await session.report(rows, () => lines)
  return rows.every(({ healthy }) => healthy) ? EXIT.success : EXIT.problem
}

function read({ name, writers, readers }: TopicSurvey, meter: Meter, now: number) {
  const { samples, first = now, last = now, latencies } = meter.gauges.get(name) ?? new Gauge()
  // The gaps between samples, and the silence since the last one where that is longer than they are.
  const gap = (last - first) / Math.max(1, samples - 1)
  const span = Math.max(last - first, now - first - gap)
  return {
    topic: name,
    writers: writers.length,
    readers: readers.filter((reader) => !isObserver(reader)).length,
    samples,
    rate: samples > 1 && span > 0 ? (1000 * (samples - 1)) / span : 0,
    latency: latencies.summary(),
    loss: lossOf(samples, meter.lost(name)),
  }
}

function* shortcomings(reading: ReturnType<typeof read>, options: Options): Generator<string> {
  const { minRate = 0, maxLatency = Infinity, maxLoss = 100, minReaders = 0 } = options
  const { writers, readers, samples, rate, latency, loss } = reading
  if (readers < minReaders) yield `it has ${counted(readers, 'reader')}, not ${minReaders}`
  if (writers === 0) return
  if (samples === 0) return yield 'no sample came'
  if (rate < minRate) yield `the rate is ${amount(rate, 'Hz')}, below ${amount(minRate, 'Hz')}`
  if (latency && latency.median > maxLatency) {
    yield `the latency is ${duration(latency.median)}, above ${duration(maxLatency)}`
  }
  if (loss > maxLoss) yield `${loss.toFixed(1)}% is lost, more than ${maxLoss}%`
}
