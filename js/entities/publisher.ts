import { DdsError } from '../errors.js'
import type { Participant } from '../participant/participant.js'
import { callNative } from '../runtime/native-errors.js'
import type { WaitOptions } from '../runtime/wait.js'
import type { Watch } from '../runtime/watch.js'
import type { TopicSchema } from '../schema/index.js'
import type { Entity } from './entity.js'
import type { PublisherEvents } from './events.js'
import { Group } from './group.js'
import { qosToJson } from './qos-json.js'
import type { FullQos, WriterQos } from './qos.js'
import type { Topic } from './topic.js'
import { waitForAcks, Writer } from './writer.js'

/** Writers that share a partition and a presentation, and can be held back or waited for together. */
export class Publisher extends Group<'publisher', PublisherEvents> {
  /** @internal */
  readonly progress: Watch = this.watch('progress')

  /** @internal */
  constructor(participant: Participant, qosJson?: string) {
    super('publisher', participant, qosJson)
  }

  /** Creates a writer, with its default writer QoS for the policies that are not given. */
  writer<S extends TopicSchema>(topic: Topic<S>, qos?: WriterQos): Writer<S> {
    return this.createWriter(topic, this, qos)
  }

  /** @internal */
  createWriter<S extends TopicSchema>(
    topic: Topic<S>,
    qosSource: Entity,
    qos: WriterQos | undefined,
  ): Writer<S> {
    return new Writer(this.createEndpoint(topic, qosSource, qosToJson('writer', qos)), this, topic)
  }

  /** Its oldest open writer on a topic, or on any topic of this name. */
  lookupWriter<S extends TopicSchema>(topic: Topic<S>): Writer<S> | undefined
  lookupWriter(topicName: string): Writer<TopicSchema> | undefined
  lookupWriter(topic: unknown): unknown {
    return this.#writers().find((it) => it.topic === topic || it.topic.name === topic)
  }

  /** The QoS that its writers start from. */
  defaultWriterQos(): FullQos<WriterQos> {
    return this.defaultQos('writer')
  }

  /** Changes the policies that are given, in the QoS that its writers start from. */
  setDefaultWriterQos(changes: WriterQos): void {
    this.setDefaultQos('writer', changes)
  }

  /** Its default writer QoS, with the policies that the standard gives a topic taken from this one. */
  copyFromTopicQos<S extends TopicSchema>(topic: Topic<S>): FullQos<WriterQos> {
    return this.defaultQos('writer', this.checkTopic(topic))
  }

  /**
   * Holds back what its writers write, until `resume`. Calls nest. A writer still sends when it is
   * flushed, waited for or closed, or has to make room in its history.
   */
  suspend(): void {
    callNative(() => this.native.suspend(true))
  }

  /** Undoes one `suspend`. */
  resume(): void {
    callNative(() => this.native.suspend(false))
  }

  /**
   * Begins a set of changes that a subscriber with coherent access shows whole or not at all. Calls
   * nest.
   */
  beginCoherentChanges(): void {
    callNative(() => this.native.coherentChanges(true))
  }

  /** Undoes one `beginCoherentChanges`. The last ends the set. It fails while a write waits. */
  endCoherentChanges(): void {
    if (this.#writers().some(({ queue }) => !queue.isEmpty)) {
      const advice = 'await the writes of a coherent set before ending it'
      throw new DdsError('PRECONDITION_NOT_MET', `a write is still waiting; ${advice}`)
    }
    callNative(() => this.native.coherentChanges(false))
  }

  /** Does for all its writers what `waitForAcks` of a writer does for one. */
  waitForAcks(options?: WaitOptions): Promise<void> {
    return waitForAcks(this.native, this.progress, this.#writers(), options)
  }

  #writers(): Writer<TopicSchema>[] {
    return this.own('writer')
  }
}
