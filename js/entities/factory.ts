import { checked, flag } from '../runtime/checks.js'
import { ASYNC_DISPOSE } from '../runtime/disposal.js'
import { openParticipants } from './open-participants.js'
import { participantDefaults } from './participant-options.js'
import { Participant } from './participant.js'
import { fromJson, QOS_CHECKS } from './qos-json.js'
import type { FullQos, ParticipantQos } from './qos.js'

/** One caller's use of a participant from the pool. */
export interface SharedParticipant {
  readonly participant: Participant
  /** Ends this use. After the last, the participant closes. Releasing again does nothing. */
  release(): Promise<void>
  [Symbol.asyncDispose](): Promise<void>
}

/** The uses of each pooled participant. */
const pool = new Map<Participant, Set<SharedParticipant>>()

/** The factory of this thread's participants. `new Participant()` starts from its defaults. */
export const factory = Object.seal({
  /** The oldest open participant in a domain. */
  lookupParticipant(domain: number): Participant | undefined {
    return openParticipants.list().find((it) => it.domain === domain && !it.closed)
  },

  /** The participant that all callers share in a domain, made with the defaults if there is none. */
  sharedParticipant(domain: number): SharedParticipant {
    const participant =
      [...pool.keys()].find((it) => it.domain === domain && !it.closed) ??
      new Participant({ domain: domain ?? NaN })
    const uses = pool.get(participant) ?? new Set()
    const release = async (): Promise<void> => {
      if (!uses.delete(use) || uses.size > 0) return
      pool.delete(participant)
      await participant.close()
    }
    const use = { participant, release, [ASYNC_DISPOSE]: release } as unknown as SharedParticipant
    pool.set(participant, uses.add(use))
    return use
  },

  /** The QoS that new participants start from. */
  defaultParticipantQos(): FullQos<ParticipantQos> {
    const unset = { name: '', userData: [], properties: {}, autoEnable: true }
    return fromJson(JSON.stringify({ ...unset, ...participantDefaults.qos }))
  },

  /** Changes the policies that are given, in the QoS that new participants start from. */
  setDefaultParticipantQos(changes: ParticipantQos): void {
    Object.assign(
      participantDefaults.qos,
      checked('participant QoS', changes, QOS_CHECKS.participant),
    )
  },

  /** Whether new participants are enabled at once. Default `true`. */
  get autoEnable(): boolean {
    return participantDefaults.enabled
  },

  set autoEnable(enabled: boolean) {
    participantDefaults.enabled = flag('autoEnable', enabled)
  },
})
