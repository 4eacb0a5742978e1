// The counters that crates/node/src/stats.rs gives.

/** What a writer has done with its samples. */
export interface WriterStats {
  /** Values that its history accepted, however many readers they were for. */
  readonly sent: number
  /** Samples and fragments that it sent again because a reader lacked them. */
  readonly repairs: number
  /** Counterparts that it did not match, for their QoS or their type. */
  readonly mismatches: number
  /** Samples in its history now that some reader has yet to get or to acknowledge. */
  readonly unacknowledged: number
}

/** What became of the samples that were meant for a reader. */
export interface ReaderStats {
  /** Values that entered its history. */
  readonly received: number
  /** Values that keep-last replaced there before they were read. */
  readonly overwritten: number
  /** Samples that never arrived: dropped by the network, or replaced at a keep-last writer. */
  readonly lost: number
  /** Best-effort samples that found the history at a resource limit. */
  readonly rejected: number
  /** Samples that were skipped because they are not of the topic's type, or are too large. */
  readonly undecodable: number
  /** Counterparts that it did not match, for their QoS or their type. */
  readonly mismatches: number
  /** Samples in its history now. */
  readonly queued: number
  /** Memory now held by samples that are incomplete, early or waiting for room. */
  readonly pendingBytes: number
}

/** The sums over several writers and readers, closed ones included. */
export interface TrafficStats extends WriterStats, Omit<ReaderStats, 'pendingBytes'> {}

/** What a participant has carried on topics that are not built in, and whom it has met. */
export interface ParticipantStats extends TrafficStats {
  /** Other participants that it knows now. */
  readonly peers: number
  /** Participants that it has found. */
  readonly peersDiscovered: number
  /** Those that said goodbye. */
  readonly peersDeparted: number
  /** Those whose lease ran out, or that never answered and had to make room. */
  readonly peersExpired: number
  /** Datagrams that it did not send, as their address had not answered. */
  readonly withheldDatagrams: number
  /** What it dropped as malformed or over a limit, by reason. */
  readonly droppedInput: {
    /** The sum of the others. */
    readonly total: number
    /** RTPS messages that could not be read to their end. */
    readonly malformedMessages: number
    /** Announcements of participants and endpoints that could not be read. */
    readonly malformedDiscoveryData: number
    /** Announcements of participants that were over a limit. */
    readonly participants: number
    /** Announcements of writers and readers that were over a limit. */
    readonly endpoints: number
    /** Incomplete or early samples that were given up for lack of memory. */
    readonly pendingSamples: number
    /** Requests for types and replies that could not be read, or were over a limit. */
    readonly typeLookups: number
  }
}

export interface StatsOf {
  participant: ParticipantStats
  topic: TrafficStats
  publisher: TrafficStats
  subscriber: TrafficStats
  writer: WriterStats
  reader: ReaderStats
}
