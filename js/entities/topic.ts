import type { NativeTopic } from '../../index.js'
import { callNative, closedError } from '../runtime/native-errors.js'
import type { Watches } from '../runtime/watch.js'
import type { TopicSchema } from '../schema/index.js'
import { Entity } from './entity.js'
import type { Participant } from './participant.js'
import { readerQosJson, writerQosJson, type ReaderQos, type WriterQos } from './qos.js'
import { Reader } from './reader.js'
import { Writer } from './writer.js'

/** A name under which samples of one type are published. */
export class Topic<S extends TopicSchema> extends Entity {
  readonly participant: Participant
  readonly name: string
  readonly schema: S
  readonly #native: NativeTopic
  readonly #watches: Watches

  /** @internal */
  constructor(
    participant: Participant,
    name: string,
    schema: S,
    native: NativeTopic,
    watches: Watches,
  ) {
    super(participant)
    this.participant = participant
    this.name = name
    this.schema = schema
    this.#native = native
    this.#watches = watches
  }

  /** Creates a writer. The default is reliable, keep-last 100 and volatile. */
  writer(qos?: WriterQos): Writer<S> {
    if (this.closed) throw closedError('topic')
    const json = writerQosJson(qos)
    const writer = callNative(() => this.#native.writer(json))
    return new Writer(this, writer, this.#watches, qos?.maxBlockingTime)
  }

  /** Creates a reader. The default is reliable, keep-last 100 and volatile. */
  reader(qos?: ReaderQos): Reader<S> {
    if (this.closed) throw closedError('topic')
    const json = readerQosJson(qos)
    const reader = callNative(() => this.#native.reader(json))
    return new Reader(this, reader, this.#watches)
  }

  /** @internal */
  protected async shutDown(children: Promise<unknown>): Promise<void> {
    await children
  }
}
