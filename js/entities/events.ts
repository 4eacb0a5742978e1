// What the listeners of each kind of entity are called with.

import type { TopicSchema } from '../schema/index.js'
import type { Reader } from './reader.js'
import type * as status from './statuses.js'
import type { Subscriber } from './subscriber.js'
import type { Topic } from './topic.js'
import type { Writer } from './writer.js'

/** For each status, its value and the entity that has it. */
export type EventsOf<Statuses, Source> = {
  [Name in keyof Statuses]: [status: Statuses[Name], source: Source]
}

export interface WriterEvents<S extends TopicSchema> extends EventsOf<
  status.WriterStatuses,
  Writer<S>
> {}

export interface ReaderEvents<S extends TopicSchema> extends EventsOf<
  status.ReaderStatuses,
  Reader<S>
> {
  dataAvailable: [reader: Reader<S>]
}

export interface TopicEvents<S extends TopicSchema> extends EventsOf<
  status.TopicStatuses,
  Topic<S>
> {}

/** The statuses of a publisher's writers, where they have no listener of their own. */
export interface PublisherEvents {
  publicationMatched: WriterEvents<TopicSchema>['matched']
  offeredIncompatibleQos: WriterEvents<TopicSchema>['incompatibleQos']
  offeredDeadlineMissed: WriterEvents<TopicSchema>['deadlineMissed']
  livelinessLost: WriterEvents<TopicSchema>['livelinessLost']
}

/** The statuses of a subscriber's readers, where they have no listener of their own. */
export interface SubscriberEvents {
  subscriptionMatched: ReaderEvents<TopicSchema>['matched']
  requestedIncompatibleQos: ReaderEvents<TopicSchema>['incompatibleQos']
  requestedDeadlineMissed: ReaderEvents<TopicSchema>['deadlineMissed']
  livelinessChanged: ReaderEvents<TopicSchema>['livelinessChanged']
  sampleLost: ReaderEvents<TopicSchema>['sampleLost']
  sampleRejected: ReaderEvents<TopicSchema>['sampleRejected']
  dataAvailable: ReaderEvents<TopicSchema>['dataAvailable']
  /** A listener for this takes the place of those for `dataAvailable`. */
  dataOnReaders: [subscriber: Subscriber]
}

/** All 13 statuses, where no nearer entity has a listener. */
export interface ParticipantEvents
  extends PublisherEvents, SubscriberEvents, TopicEvents<TopicSchema> {}
