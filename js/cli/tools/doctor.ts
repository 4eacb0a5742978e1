import { explainAbsence, inTime, listen } from '../discovery.js'
import { EXIT } from '../exit.js'
import { checkHost, type Check } from '../host-checks.js'
import { isObserver, labeller } from '../participants.js'
import { Selection, topicMeant } from '../selection.js'
import type { Session } from '../session.js'
import { findings, survey, type Finding } from '../survey.js'
import { counted, paint, plain, sentence } from '../terminal.js'

interface TopicCheck extends Omit<Check, 'check'> {
  readonly check: 'topic'
  readonly topic: string
}

const STYLES = { ok: 'green', warning: 'yellow', problem: 'red' } as const
const TITLES = {
  interfaces: 'interfaces',
  multicast: 'multicast',
  socketBuffers: 'socket buffers',
  sharedMemory: 'shared memory',
  participants: 'participants',
  topic: 'topic',
} as const
const ANSWER_TIME = 1000
const INDENT = ' '.repeat(9)

export async function run(session: Session, _: object, given: string[]) {
  const selection = new Selection(given)
  const participant = await listen(session)
  // One that has just come has had no time to answer.
  await inTime(participant.waitForDiscoveryAcks({ timeout: ANSWER_TIME, signal: session.signal }))
  const checks: (Check | TopicCheck)[] = checkHost(participant)
  const mismatches = await findings(participant, selection, session.signal)
  const labelOf = labeller(participant)

  // It is usual for a topic to lack one side, so that is a problem only of one that was asked about.
  const topics = survey(participant, selection)
  const explained = new Set(mismatches.flatMap((it) => [it.writerTopic, it.readerTopic]))
  const unexplained = topics.filter(({ name }) => given.length > 0 && !explained.has(name))
  for (const { name: topic, writers, readers } of unexplained) {
    const lacks = writers.length === 0 ? 'writer' : readers.every(isObserver) ? 'reader' : undefined
    const level = lacks === 'writer' ? 'problem' : lacks ? 'warning' : 'ok'
    const finding = `${topic} ${lacks ? `has no ${lacks}` : 'has writers and readers, and all match'}`
    checks.push({ check: 'topic', level, topic, finding })
  }
  for (const topic of selection.unmet(topics.map(({ name }) => name)).map((it) => topicMeant(it))) {
    const finding = explainAbsence(participant, topic, 'writer or reader')
    checks.push({ check: 'topic', level: 'problem', topic, finding })
  }

  const objects = [...checks, ...mismatches.map((it) => mismatchJson(it, labelOf))]
  const problems = objects.filter(({ level }) => level === 'problem').length
  await session.report(objects, () => [
    ...checks.flatMap(checkLines),
    ...mismatches.flatMap((it) => mismatchLines(it, labelOf)),
    '',
    problems === 0 ? 'No problem was found.' : `Found ${counted(problems, 'problem')}.`,
  ])
  return problems === 0 ? EXIT.success : EXIT.problem
}

const levelOf = ({ isDeliberate }: Finding): Check['level'] =>
  isDeliberate ? 'warning' : 'problem'

function mismatchJson(finding: Finding, labelOf: (guid: string) => string) {
  const side = ({ guid, topicName, participant }: Finding['writer' | 'reader']) => ({
    guid,
    topic: topicName,
    participant,
    label: labelOf(participant),
  })
  const { writer, reader, causes } = finding
  return {
    check: 'match',
    level: levelOf(finding),
    writer: side(writer),
    reader: side(reader),
    causes,
  }
}

const badge = (level: Check['level']) => paint(STYLES[level], level.padEnd(INDENT.length))

function checkLines({ check, level, finding, remedy }: Check | TopicCheck): string[] {
  const head = `${badge(level)}${paint('bold', TITLES[check])}: ${sentence(finding)}`
  return remedy === undefined ? [head] : [head, `${INDENT}fix: ${remedy}`]
}

function mismatchLines(finding: Finding, labelOf: (guid: string) => string): string[] {
  const { writer, reader, causes } = finding
  const topics = [...new Set([writer.topicName, reader.topicName])].map(plain).join(' and ')
  const side = (role: string, { guid, participant }: Finding['writer' | 'reader']) =>
    `${INDENT}${role}: ${plain(labelOf(participant))} ${paint('dim', guid)}`
  return [
    '',
    `${badge(levelOf(finding))}${paint('bold', topics)}: a writer and a reader do not match`,
    side('writer', writer),
    side('reader', reader),
    ...causes.flatMap(({ kind, problem, remedy }) => [
      `${INDENT}${paint('bold', kind)}: ${sentence(problem)}`,
      `${INDENT}fix: ${sentence(remedy)}`,
    ]),
  ]
}
