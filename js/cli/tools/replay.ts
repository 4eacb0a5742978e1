import { mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import type { SerializedSchema, TopicSchema, Writer } from 'starling-dds'
import { codeOf, messageOf } from '../exit.js'
import type { Stream } from '../mcap/format.js'
import { Recording, type Change } from '../mcap/recording.js'
import { showProgress } from '../progress.js'
import type { QosOption } from '../qos.js'
import { rosSchema, rosUserData } from '../ros.js'
import { Selection } from '../selection.js'
import type { Session } from '../session.js'
import { counted, duration, plain, quoted } from '../terminal.js'
import { apply, meetReaders, openWriter } from '../traffic/outlet.js'
import { Pacer } from '../traffic/pacer.js'
import { schedule } from '../traffic/schedule.js'
import { loadTypes } from '../types.js'

interface Options {
  readonly speed: number
  readonly loop?: true
  readonly readers: number
  readonly exclude?: string[]
  readonly qos?: QosOption
}

export async function run(session: Session, options: Options, file: string, given: string[]) {
  const selection = new Selection(given, options.exclude)
  const recording = await Recording.open(file, session.signal, (text) => session.note(text))
  try {
    const names = [...new Set([...recording.streams.values()].map(({ topic }) => topic))]
    const streams = [...recording.streams].filter(([, { topic }]) => selection.has(topic))
    const [absent] = selection.unmet(names)
    if (absent !== undefined || streams.length === 0) {
      const lack = absent === undefined ? 'nothing to replay' : `no topic ${quoted(absent)}`
      throw new Error(
        `${plain(file)} has ${lack}; its topics are: ${names.map(plain).join(', ') || 'none'}`,
      )
    }
    const writers = new Map(
      streams.map(([id, stream]) => [id, writerFor(session, stream, options)]),
    )
    await meetReaders(session, [...writers.values()], options.readers)
    await play(session, recording, writers, options)
  } finally {
    recording.close()
  }
}

function writerFor(session: Session, stream: Stream, { qos }: Options): Writer<SerializedSchema> {
  const schema = stream.idl === undefined ? rosSchema(stream.typeName) : compile(stream, stream.idl)
  const topic = session.participant.serializedTopic(stream.topic, schema ?? stream)
  return openWriter(topic, { userData: schema && rosUserData(schema), ...stream.qos, ...qos })
}

/** The library loads IDL only from files. */
function compile({ typeName, topic }: Stream, idl: string): TopicSchema {
  const directory = mkdtempSync(join(tmpdir(), 'starling-'))
  try {
    if (/#\s*include/.test(idl)) throw new Error('it includes other files')
    const path = join(directory, 'schema.idl')
    writeFileSync(path, idl)
    const schema = loadTypes({ idl: [path] }, () => {}).get(typeName)
    if (schema === undefined) throw new Error(`it does not define ${quoted(typeName)}`)
    return schema
  } catch (error) {
    throw new Error(`the schema of ${quoted(topic)} is of no use: ${messageOf(error)}`)
  } finally {
    rmSync(directory, { recursive: true })
  }
}

async function play(
  session: Session,
  recording: Recording,
  writers: ReadonlyMap<number, Writer<SerializedSchema>>,
  options: Options,
): Promise<void> {
  const unflushed = new Set<Writer<SerializedSchema>>()
  const pacer = new Pacer(session, () => {
    for (const writer of unflushed) writer.flush()
    unflushed.clear()
  })
  const state = { samples: 0, round: 1, position: 0, duration: recording.duration }
  const stopProgress = showProgress(
    session,
    () => state,
    () => {
      const round = options.loop ? `, round ${state.round}` : ''
      return `${duration(state.position)} of ${duration(state.duration)}, ${counted(state.samples, 'sample')}${round}`
    },
  )

  async function publish({ stream, kind, key, payload }: Change): Promise<void> {
    const writer = writers.get(stream)!
    try {
      await apply(writer, kind, { key, payload }, { signal: session.ending })
      unflushed.add(writer)
      state.samples += Number(kind === 'write')
    } catch (error) {
      if (session.ending.aborted) return
      if (codeOf(error) !== 'BAD_PARAMETER') throw error
      session.note(`left out samples of ${quoted(writer.topic.name)}: ${messageOf(error)}`)
    }
  }

  try {
    const isWanted = ({ stream }: Change) => writers.has(stream)
    for (const step of schedule(() => recording.changes(), isWanted, options)) {
      if (!(await pacer.step(step.gap))) break
      ;[state.round, state.position] = [step.round, step.position]
      if (step.change) await publish(step.change)
    }
  } finally {
    stopProgress()
  }
  if (!session.ending.aborted) {
    await Promise.all([...writers.values()].map((writer) => writer.waitForAcks(session.limits())))
  }
  await session.report([{ event: 'ended', ...state }], () => [
    `Replayed ${counted(state.samples, 'sample')}`,
  ])
}
