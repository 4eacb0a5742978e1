// DDS has no moment at which all is discovered. These are the tools' ways of waiting for enough.

import { setTimeout as delay } from 'node:timers/promises'
import type { Participant, PublicationData, SubscriptionData } from 'starling-dds'
import { codeOf } from './exit.js'
import type { Session } from './session.js'
import { plain, quoted } from './terminal.js'

export type Endpoint = PublicationData | SubscriptionData

// Counted in looks, not by the clock, so that a busy host is given longer.
const LOOK_INTERVAL = 100
const QUIET_LOOKS = 3
const FIRST_LOOKS = 7
const LOOKS_ALONE = 20
/** A system may never be quiet. */
const MAX_LOOKS = 50
/** A peer that has gone without a word stays silent until its lease runs out. */
const MAX_ANSWER_TIME = 2000
const MAX_LISTED = 10

const haveMet = new WeakSet<Participant>()
/** Those who wait at the same time share the work, and each starts the quiet anew. */
const settling = new WeakMap<Participant, { quiet: number; done?: Promise<void> }>()

export function endpointsOf(participant: Participant): Endpoint[] {
  return [...participant.discoveredPublications(), ...participant.discoveredSubscriptions()]
}

/** Whether a wait ended before its time ran out. */
export function inTime(wait: Promise<unknown>): Promise<boolean> {
  return wait.then(
    () => true,
    (error: unknown) => (codeOf(error) === 'TIMEOUT' ? false : Promise.reject(error)),
  )
}

/** Waits until peers know of us and tell nothing new, for at most half the time that is left. */
export function settle(session: Session, participant = session.participant): Promise<void> {
  const state = settling.get(participant) ?? { quiet: 0 }
  settling.set(participant, state)
  state.quiet = 0
  return (state.done ??= look(session, participant, state).finally(() =>
    settling.delete(participant),
  ))
}

async function look(session: Session, participant: Participant, state: { quiet: number }) {
  const { signal } = session
  const end = performance.now() + session.timeLeft(Infinity) / 2
  let [seen, waitsForAnswers] = ['', true]
  for (let looks = 1; looks <= MAX_LOOKS && performance.now() < end; looks++) {
    await delay(LOOK_INTERVAL, undefined, { signal })
    const timeout = Math.max(0, Math.min(MAX_ANSWER_TIME, end - performance.now()))
    waitsForAnswers &&= await inTime(participant.waitForDiscoveryAcks({ timeout, signal }))
    const peers = participant.discoveredParticipants().length
    const now = `${peers} ${endpointsOf(participant).length}`
    state.quiet = now === seen ? state.quiet + 1 : 0
    seen = now
    const fewest = haveMet.has(participant) ? 0 : peers > 0 ? FIRST_LOOKS : LOOKS_ALONE
    if (state.quiet >= QUIET_LOOKS && looks >= fewest) break
  }
  haveMet.add(participant)
}

/** For the tools that show what is there: listens for all of `--timeout`, or else until it is quiet. */
export async function listen(session: Session): Promise<Participant> {
  const { participant, signal } = session
  if (session.options.timeout === undefined) await settle(session)
  else await delay(session.timeLeft(), undefined, { signal })
  return participant
}

/** Waits until `condition` holds or the time is up. */
export async function until(session: Session, condition: () => boolean): Promise<boolean> {
  const end = performance.now() + session.timeLeft()
  while (!condition()) {
    if (performance.now() >= end) return false
    await delay(LOOK_INTERVAL, undefined, { signal: session.signal })
  }
  return true
}

export function emptyDomain({ domain }: Participant): string {
  return `no participant was found in domain ${domain}; try another --domain, or starling doctor`
}

/** Says that a topic has no endpoint of some kind, and what there is instead. */
export function explainAbsence(
  participant: Participant,
  topic: string,
  missing: 'writer' | 'reader' | 'writer or reader',
): string {
  const absence = `no ${missing} of ${quoted(topic)} was found`
  if (participant.discoveredParticipants().length === 0) {
    return `${absence}: ${emptyDomain(participant)}`
  }
  const names = participant.discoveredTopics().map(({ name }) => name)
  if (names.includes(topic)) return absence
  const near = participant.similarTopics(topic).slice(0, MAX_LISTED)
  if (near.length > 0) return `${absence}; did you mean ${near.map(quoted).join(' or ')}?`
  const listed = names.slice(0, MAX_LISTED).map(plain).join(', ') || 'none'
  return `${absence}; the topics are: ${listed}${names.length > MAX_LISTED ? ', …' : ''}`
}
