import type { InstanceHandle } from './records.js'

/** A status that counts something. */
export interface CountedStatus {
  /** How many there have been. */
  readonly totalCount: number
  /** How many of those since the status was last read, or heard by a listener. */
  readonly totalCountChange: number
}

/** The readers that a writer is matched with, or the writers of a reader. */
export interface MatchedStatus extends CountedStatus {
  /** How many are matched now. */
  readonly currentCount: number
  /** By how much that has changed since the status was last read or heard. */
  readonly currentCountChange: number
  /** The GUID of the one that was matched or unmatched last. */
  readonly lastPeer: string | null
}

/** A policy in which a writer and a reader can disagree. */
export type MatchedPolicy =
  | 'reliability'
  | 'durability'
  | 'deadline'
  | 'liveliness'
  | 'ownership'
  | 'destinationOrder'
  | 'presentation'
  | 'dataRepresentation'

/** A policy in which a writer offers less than a reader requests. */
export interface QosMismatch {
  /** Which one. */
  readonly policy: MatchedPolicy
  /** The writer's value, for people to read. */
  readonly offered: string
  /** The reader's value, for people to read. */
  readonly requested: string
}

/** The endpoints on the topic that did not match because of their QoS. */
export interface IncompatibleQosStatus extends CountedStatus {
  /** The GUID of the last of them. */
  readonly lastPeer: string | null
  /** Every policy that stood in the way of the last one. */
  readonly lastMismatches: readonly QosMismatch[]
  /** How often each policy has stood in the way. */
  readonly policies: Readonly<Partial<Record<MatchedPolicy, number>>>
}

/** The endpoints on the topic that did not match because of their type. */
export interface InconsistentTopicStatus extends CountedStatus {
  /** The GUID of the last of them. */
  readonly lastPeer: string | null
  /** How its type differs, for people to read. */
  readonly lastReason: string
}

/** The deadline periods that passed with no value for an instance. */
export interface DeadlineMissedStatus extends CountedStatus {
  /** The instance that missed one last. */
  readonly lastInstance: InstanceHandle | null
}

/** The samples that will never reach a reader. */
export interface SampleLostStatus extends CountedStatus {}

/**
 * The samples that found a reader at a resource limit. A reliable one comes again once there is
 * room; a best-effort one is gone.
 */
export interface SampleRejectedStatus extends CountedStatus {
  /** The limit that the last one met. */
  readonly lastReason: 'maxSamples' | 'maxInstances' | 'maxSamplesPerInstance' | 'maxBytes' | null
  /** Its instance, if the reader knew that. */
  readonly lastInstance: InstanceHandle | null
}

/** The times that a writer let its lease run out. A lapse counts once, however long it lasts. */
export interface LivelinessLostStatus extends CountedStatus {}

/** The liveliness of the writers that a reader is matched with. */
export interface LivelinessChangedStatus {
  /** How many are alive. */
  readonly aliveCount: number
  /** By how much that has changed since the status was last read or heard. */
  readonly aliveCountChange: number
  /** How many have let their lease run out. */
  readonly notAliveCount: number
  /** By how much that has changed since the status was last read or heard. */
  readonly notAliveCountChange: number
  /** The GUID of the one that changed last. */
  readonly lastPeer: string | null
}

/** The statuses of a topic, by the names of their events. */
export interface TopicStatuses {
  /** An endpoint on the topic has a type that does not match. */
  inconsistentTopic: InconsistentTopicStatus
}

/** The statuses that writers and readers both have. */
export interface EndpointStatuses extends TopicStatuses {
  /** A counterpart has been matched, or is no longer. */
  matched: MatchedStatus
  /** A counterpart has policies that do not match. */
  incompatibleQos: IncompatibleQosStatus
  /** An instance has had no value within the deadline. */
  deadlineMissed: DeadlineMissedStatus
}

/** The `this` of overloads that both have alike, which can be called on a `Writer | Reader`. */
export interface AnyEndpoint {
  readonly kind: 'writer' | 'reader'
}

/** The statuses of a writer, by the names of their events. */
export interface WriterStatuses extends EndpointStatuses {
  /** It has let its lease run out. */
  livelinessLost: LivelinessLostStatus
}

/** The statuses of a reader, by the names of their events. */
export interface ReaderStatuses extends EndpointStatuses {
  /** A writer has come alive, or is so no longer. */
  livelinessChanged: LivelinessChangedStatus
  /** A sample will never arrive. */
  sampleLost: SampleLostStatus
  /** A sample has met a resource limit. */
  sampleRejected: SampleRejectedStatus
}

/** The standard's names, in the order in which the binding numbers them. */
const STANDARD_NAMES = [
  'inconsistentTopic',
  'offeredDeadlineMissed',
  'requestedDeadlineMissed',
  'offeredIncompatibleQos',
  'requestedIncompatibleQos',
  'sampleLost',
  'sampleRejected',
  'dataOnReaders',
  'dataAvailable',
  'livelinessLost',
  'livelinessChanged',
  'publicationMatched',
  'subscriptionMatched',
] as const

type StandardName = (typeof STANDARD_NAMES)[number]

/** The binding's number for each name that an entity has for a status. */
export type StatusNumbers = ReadonlyMap<string, number>

export function numberOf(name: StandardName): number {
  return STANDARD_NAMES.indexOf(name)
}

function numbers(
  standard: readonly StandardName[],
  short: Readonly<Record<string, StandardName>> = {},
): StatusNumbers {
  const names = [...Object.entries(short), ...standard.map((name) => [name, name] as const)]
  return new Map(names.map(([name, meant]) => [name, numberOf(meant)]))
}

const OF_WRITERS = {
  matched: 'publicationMatched',
  incompatibleQos: 'offeredIncompatibleQos',
  deadlineMissed: 'offeredDeadlineMissed',
} as const
const OF_READERS = {
  matched: 'subscriptionMatched',
  incompatibleQos: 'requestedIncompatibleQos',
  deadlineMissed: 'requestedDeadlineMissed',
} as const
const ONLY_OF_READERS = [
  'livelinessChanged',
  'sampleLost',
  'sampleRejected',
  'dataAvailable',
] as const

/** On a writer or reader, a status goes without the word that says which of the two it is of. */
export const STATUS_NUMBERS = {
  participant: numbers(STANDARD_NAMES),
  topic: numbers(['inconsistentTopic']),
  publisher: numbers([...Object.values(OF_WRITERS), 'livelinessLost']),
  subscriber: numbers([...Object.values(OF_READERS), ...ONLY_OF_READERS, 'dataOnReaders']),
  writer: numbers(['inconsistentTopic', 'livelinessLost'], OF_WRITERS),
  reader: numbers(['inconsistentTopic', ...ONLY_OF_READERS], OF_READERS),
} as const

/** Those that an entity has itself, and does not only hear of. */
export const OWN_STATUS_NUMBERS = {
  ...STATUS_NUMBERS,
  participant: numbers([]),
  publisher: numbers([]),
  subscriber: numbers(['dataOnReaders']),
} as const
