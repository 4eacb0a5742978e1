import { checkOptions } from '../options.js'
import type { Participant } from '../participant/participant.js'
import { checkFunction } from '../runtime/callbacks.js'
import { flag } from '../runtime/checks.js'
import { callNative } from '../runtime/native-errors.js'
import type { TopicSchema } from '../schema/index.js'
import type { Entity } from './entity.js'
import type { SubscriberEvents } from './events.js'
import { Group } from './group.js'
import { QOS_CHECKS, qosToJson } from './qos-json.js'
import type { FullQos, ReaderQos } from './qos.js'
import { Reader, type ReaderOptions } from './reader.js'
import { maskOf, STATE_OPTIONS, type States } from './selection.js'
import { numberOf } from './statuses.js'
import type { Topic } from './topic.js'

const READER_OPTIONS = [...Object.keys(QOS_CHECKS.reader), 'filter', 'pooledArrays']
const DATA_ON_READERS = numberOf('dataOnReaders')

/** Readers that share a partition and a presentation, and can be read together. */
export class Subscriber extends Group<'subscriber', SubscriberEvents> {
  /** @internal */
  constructor(participant: Participant, qosJson?: string) {
    super('subscriber', participant, qosJson)
  }

  /** Creates a reader, with its default reader QoS for the policies that are not given. */
  reader<S extends TopicSchema>(topic: Topic<S>, options?: ReaderOptions<S>): Reader<S> {
    return this.createReader(topic, this, options)
  }

  /** @internal */
  createReader<S extends TopicSchema>(
    topic: Topic<S>,
    qosSource: Entity,
    options: ReaderOptions<S> | undefined,
  ): Reader<S> {
    checkOptions('reader QoS', options, READER_OPTIONS)
    const { filter, pooledArrays = false, ...qos } = options ?? {}
    flag('pooledArrays', pooledArrays)
    if (filter !== undefined) checkFunction('filter', filter)
    const native = this.createEndpoint(topic, qosSource, qosToJson('reader', qos))
    return new Reader(native, this, topic, { filter, pooledArrays })
  }

  /** Its oldest open reader on a topic, or on any topic of this name. */
  lookupReader<S extends TopicSchema>(topic: Topic<S>): Reader<S> | undefined
  lookupReader(topicName: string): Reader<TopicSchema> | undefined
  lookupReader(topic: unknown): unknown {
    return this.#readers().find((it) => it.topic === topic || it.topic.name === topic)
  }

  /** The QoS that its readers start from. */
  defaultReaderQos(): FullQos<ReaderQos> {
    return this.defaultQos('reader')
  }

  /** Changes the policies that are given, in the QoS that its readers start from. */
  setDefaultReaderQos(changes: ReaderQos): void {
    this.setDefaultQos('reader', changes)
  }

  /** Its default reader QoS, with the policies that the standard gives a topic taken from this one. */
  copyFromTopicQos<S extends TopicSchema>(topic: Topic<S>): FullQos<ReaderQos> {
    return this.defaultQos('reader', this.checkTopic(topic))
  }

  /**
   * Until `endAccess`, a subscriber with coherent access or with ordered access of group scope adds
   * nothing to its readers, so that they can be read as one. Under the latter, each read or take
   * then gives one sample. Calls nest.
   */
  beginAccess(): void {
    callNative(() => this.native.access(true))
  }

  /** Undoes one `beginAccess`. */
  endAccess(): void {
    callNative(() => this.native.access(false))
  }

  /**
   * Its readers that have samples in these states. Under ordered access of group scope a reader is
   * listed once for each sample, in the order in which they were written. With group scope this is
   * allowed only during an access.
   */
  readers(states?: States): Reader<TopicSchema>[] {
    checkOptions('readers', states, STATE_OPTIONS)
    for (const reader of this.#readers()) reader.vet()
    const ids = callNative(() => this.native.readersWith(maskOf(states)))
    return ids.map((id) => this.context.members.get(id) as Reader<TopicSchema>)
  }

  /** Has the `dataAvailable` listeners of its readers hear of the data that they have not heard of. */
  notifyReaders(): void {
    callNative(() => this.native.notifyReaders())
  }

  /**
   * The engine cannot know that filter functions have dropped all that arrived.
   * @internal
   */
  override isNews(status: number): boolean {
    if (status !== DATA_ON_READERS) return true
    const readers = this.#readers()
    return !readers.some((it) => it.hasFilter) || readers.some((it) => it.hasUnread)
  }

  /** @internal */
  override changedStatuses(): number {
    const changed = super.changedStatuses()
    return changed !== 0 && this.isNews(DATA_ON_READERS) ? changed : 0
  }

  #readers(): Reader<TopicSchema>[] {
    return this.own('reader')
  }
}
