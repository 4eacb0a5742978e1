/** The readers that a writer is matched with, or the writers of a reader. */
export interface MatchedStatus {
  /** How many are matched now. */
  readonly currentCount: number
  /** How many have ever been matched. */
  readonly totalCount: number
  /** The GUID of the one that was matched or unmatched last. */
  readonly lastPeer: string | null
}

/** A policy in which a writer offers less than a reader requests. */
export interface QosMismatch {
  /** Its name, such as `'reliability'`. */
  readonly policy: string
  /** The writer's value, for people to read. */
  readonly offered: string
  /** The reader's value, for people to read. */
  readonly requested: string
}

/** The endpoints on the topic that did not match because of their QoS. */
export interface IncompatibleQosStatus {
  /** How many there have been. */
  readonly totalCount: number
  /** The GUID of the last of them. */
  readonly lastPeer: string | null
  /** Every policy that stood in the way of the last one. */
  readonly lastMismatches: readonly QosMismatch[]
}

/** The endpoints on the topic that did not match because of their type. */
export interface InconsistentTopicStatus {
  /** How many there have been. */
  readonly totalCount: number
  /** The GUID of the last of them. */
  readonly lastPeer: string | null
  /** How its type differs, for people to read. */
  readonly lastReason: string
}
