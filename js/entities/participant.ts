import type { NativeParticipant } from '../../index.js'
import { native } from '../native.js'
import { checkOptions, oneOf } from '../options.js'
import { onService, SERVICE_QOS, type ServiceQos } from '../rpc/channel.js'
import { Replier, type Handler, type ReplierOptions } from '../rpc/replier.js'
import { Requester } from '../rpc/requester.js'
import { flag, text } from '../runtime/checks.js'
import { keepAlive } from '../runtime/keep-alive.js'
import { callNative } from '../runtime/native-errors.js'
import { checkWait, type WaitOptions } from '../runtime/wait.js'
import { Watches, type Watch } from '../runtime/watch.js'
import { codecOf, describe, revive, type TopicSchema } from '../schema/index.js'
import { Context } from './context.js'
import { BUILTIN_TOPICS, builtinType, endpointsFromJson } from './discovered.js'
import type {
  BuiltinSchemas,
  ParticipantData,
  PublicationData,
  SubscriptionData,
  TopicData,
} from './discovered.js'
import type { Entity } from './entity.js'
import type { ParticipantEvents } from './events.js'
import type { NetworkReport } from './network.js'
import type { Mismatch, MismatchCause } from './mismatch.js'
import { openParticipants } from './open-participants.js'
import {
  environment,
  participantJson,
  type Connection,
  type ParticipantOptions,
} from './participant-options.js'
import { Publisher } from './publisher.js'
import { fromJson, policiesOf, qosToJson } from './qos-json.js'
import type { FullQos, GroupQos, ParticipantQos, TopicQos } from './qos.js'
import { checkHandle } from './selection.js'
import { serializedSchema, type SerializedSchema, type TypeName } from './serialized.js'
import { Subscriber } from './subscriber.js'
import { Topic } from './topic.js'
import { TypedEntity } from './typed-entity.js'

/** Bun and Deno export libuv's symbols without its event loop. */
const HAS_LIBUV = !('bun' in process.versions) && !('deno' in process.versions)

/** A member of a DDS domain. It keeps the process alive until `close()` or `unref()`. */
export class Participant extends TypedEntity<'participant', ParticipantEvents> {
  readonly domain: number
  readonly #native: NativeParticipant
  readonly #discovery: Watch = this.watch('discovery')
  readonly #progress: Watch = this.watch('progress')
  /** The topics whose samples are values of their schema. */
  readonly #typedTopics = new WeakSet<Entity>()
  #name: string
  #publisher: Publisher | undefined
  #subscriber: Subscriber | undefined
  #release: (() => void) | undefined

  /** Opens the sockets and joins the domain. */
  constructor(options?: ParticipantOptions) {
    const [watches, [settings, qos]] = [new Watches(), participantJson(options)]
    const opened = callNative(
      () => new native.NativeParticipant(settings, qos, environment(), watches.dispatch, HAS_LIBUV),
    )
    const entity = opened.entity()
    watches.nextFired = opened.bindNextFired()
    super('participant', entity, new Context(opened, entity, watches), [])
    this.#native = opened
    this.#name = this.qos().name
    this.domain = opened.domain()
    this.ref()
    openParticipants.add(this, opened)
  }

  /** The name that tools show. */
  get name(): string {
    return this.#name
  }

  /** @internal */
  protected override label(): string {
    return this.#name
  }

  override setQos(changes: ParticipantQos): void {
    super.setQos(changes)
    this.#name = this.qos().name
  }

  /** Creates a topic with samples of the given struct or union. */
  topic<S extends TopicSchema>(name: string, schema: S, qos?: TopicQos): Topic<S> {
    this.checkOpen()
    const [description, json] = [describe(schema), qosToJson('topic', qos)]
    const created = callNative(() =>
      this.native.createTopic(text('the topic name', name), description, false, json),
    )
    const topic = new Topic(this, created, schema, codecOf(schema))
    this.#typedTopics.add(topic)
    return topic
  }

  /**
   * Creates a topic whose samples stay serialized, for recorders and bridges. With a schema they are
   * checked, and keys are found in them. With only a name, instances go by the key hashes that
   * writers send; Cyclone DDS by default sends none.
   */
  serializedTopic(
    name: string,
    type: TopicSchema | TypeName,
    qos?: TopicQos,
  ): Topic<SerializedSchema> {
    this.checkOpen()
    const [json, schema] = [qosToJson('topic', qos), serializedSchema()]
    text('the topic name', name)
    const created = callNative(() =>
      typeof type === 'object' && type !== null && 'typeName' in type
        ? this.native.createUntypedTopic(
            name,
            text('typeName', type.typeName),
            flag('keyed', type.keyed),
            json,
          )
        : this.native.createTopic(name, describe(type), true, json),
    )
    return new Topic(this, created, schema, codecOf(schema))
  }

  /**
   * Creates a built-in topic. Its readers get a sample for each entity of other participants,
   * another when that changes, and a dispose when it goes.
   */
  builtinTopic<Name extends keyof BuiltinSchemas>(name: Name): Topic<BuiltinSchemas[Name]> {
    this.checkOpen()
    const created = callNative(() =>
      this.native.createBuiltinTopic(oneOf('the built-in topic', name, BUILTIN_TOPICS)),
    )
    return new Topic(this, created, ...builtinType(name, created.names()[1]))
  }

  /** Its oldest open topic of this name. */
  lookupTopic(name: string): Topic<TopicSchema> | undefined {
    return this.own<Topic<TopicSchema>>('topic').find(
      (topic) => topic.name === name && this.#typedTopics.has(topic),
    )
  }

  /**
   * Waits for a topic of this name, its own or another participant's, and creates one with the same
   * type and a QoS that matches. The type is learned from the network if need be.
   */
  async findTopic(name: string, options?: WaitOptions): Promise<Topic<TopicSchema>> {
    checkWait('findTopic', options)
    text('the topic name', name)
    const explain = (): string =>
      `topic ${JSON.stringify(name)} was not found: ${this.#native.explainSilence('no known endpoint uses it')}`
    const json = await this.#discovery.until(
      () => this.native.learnTopic(name) ?? undefined,
      options,
      explain,
    )
    const { description, qos } = fromJson<{ description: string; qos: object }>(json)
    return this.topic(name, revive(description), policiesOf('topic', qos))
  }

  /** The type of a writer or reader that it knows, which is learned from the network if need be. */
  async findType(endpoint: string, options?: WaitOptions): Promise<TopicSchema> {
    text('the GUID', endpoint)
    return revive(await this.#withTypes('findType', () => this.native.learnType(endpoint), options))
  }

  /**
   * All that keeps a writer and a reader apart, given their GUIDs; nothing if they match. Each may be
   * its own or another participant's. It waits only for their types, if it has to ask for them.
   */
  async explainMismatch(
    writer: string,
    reader: string,
    options?: WaitOptions,
  ): Promise<MismatchCause[]> {
    const pair = [text("the writer's GUID", writer), text("the reader's GUID", reader)] as const
    const attempt = (): string | null => this.native.explainMismatch(...pair)
    return JSON.parse(await this.#withTypes('explainMismatch', attempt, options))
  }

  /**
   * The writers and readers that it knows, its own included, that do not match though they have one
   * topic, or topics whose names are alike. The list ends at 10,000 pairs.
   */
  async mismatches(options?: WaitOptions): Promise<Mismatch[]> {
    return JSON.parse(await this.#withTypes('mismatches', () => this.native.mismatches(), options))
  }

  /** The discovered topics whose names are like this one but not the same, the likeliest first. */
  similarTopics(name: string): string[] {
    return callNative(() => this.native.similarTopics(text('the topic name', name)))
  }

  #withTypes(what: string, attempt: () => string | null, options?: WaitOptions): Promise<string> {
    checkWait(what, options)
    const explain = (): string => 'a participant has not described its type'
    return this.#discovery.until(() => attempt() ?? undefined, options, explain)
  }

  /** Creates what calls the service with this name. */
  requester<Request extends TopicSchema, Reply extends TopicSchema>(
    name: string,
    request: Request,
    reply: Reply,
    qos?: ServiceQos,
  ): Requester<Request, Reply> {
    checkOptions('requester', qos, SERVICE_QOS)
    return onService(this, [name, request, reply], qos, (channel) => new Requester(channel))
  }

  /** Creates what answers as the service with this name. */
  replier<Request extends TopicSchema, Reply extends TopicSchema>(
    name: string,
    request: Request,
    reply: Reply,
    handler: NoInfer<Handler<Request, Reply>>,
    options?: ReplierOptions,
  ): Replier<Request, Reply> {
    checkOptions('replier', options, [...SERVICE_QOS, 'concurrency', 'onError'])
    const { concurrency, onError, ...qos } = options ?? {}
    return onService(
      this,
      [name, request, reply],
      qos,
      (channel) => new Replier(channel, handler, { concurrency, onError }),
    )
  }

  /** Creates a publisher. Writers need none unless they are to act as a group. */
  publisher(qos?: GroupQos): Publisher {
    return new Publisher(this, qosToJson('publisher', qos))
  }

  /** Creates a subscriber. Readers need none unless they are to act as a group. */
  subscriber(qos?: GroupQos): Subscriber {
    return new Subscriber(this, qosToJson('subscriber', qos))
  }

  /** @internal */
  implicitPublisher(): Publisher {
    return (this.#publisher ??= new Publisher(this))
  }

  /** @internal */
  implicitSubscriber(): Subscriber {
    return (this.#subscriber ??= new Subscriber(this))
  }

  /** The QoS that its topics start from. */
  defaultTopicQos(): FullQos<TopicQos> {
    return this.defaultQos('topic')
  }

  /** Changes the policies that are given, in the QoS that its topics start from. */
  setDefaultTopicQos(changes: TopicQos): void {
    this.setDefaultQos('topic', changes)
  }

  /** The QoS that its publishers start from. */
  defaultPublisherQos(): FullQos<GroupQos> {
    return this.defaultQos('publisher')
  }

  /** Changes the policies that are given, in the QoS that its publishers start from. */
  setDefaultPublisherQos(changes: GroupQos): void {
    this.setDefaultQos('publisher', changes)
  }

  /** The QoS that its subscribers start from. */
  defaultSubscriberQos(): FullQos<GroupQos> {
    return this.defaultQos('subscriber')
  }

  /** Changes the policies that are given, in the QoS that its subscribers start from. */
  setDefaultSubscriberQos(changes: GroupQos): void {
    this.setDefaultQos('subscriber', changes)
  }

  /** The time by the clock that stamps its samples, in milliseconds like `Date.now()`. */
  currentTime(): number {
    return this.#native.currentTime()
  }

  /** Whether it has an open entity with this `handle`. */
  contains(handle: number): boolean {
    return this.#native.contains(checkHandle('the handle', handle))
  }

  /** Shows that its writers with manual-by-participant liveliness are alive, as any write does. */
  assertLiveliness(): void {
    callNative(() => this.native.assertLiveliness())
  }

  /** The other participants of its domain that it knows. */
  discoveredParticipants(): ParticipantData[] {
    return fromJson(callNative(() => this.#native.discovered('participant')))
  }

  /** The topics that those write or read. */
  discoveredTopics(): TopicData[] {
    return this.#discovered('topic')
  }

  /** Their writers. */
  discoveredPublications(): PublicationData[] {
    return this.#discovered('writer')
  }

  /** Their readers. */
  discoveredSubscriptions(): SubscriptionData[] {
    return this.#discovered('reader')
  }

  /**
   * How it now sends samples to a participant that it knows, given the GUID of that or of one of its
   * entities. Shared memory is set up when their endpoints first match.
   */
  connection(guid: string): Connection {
    text('guid', guid)
    return JSON.parse(callNative(() => this.#native.connection(guid)))
  }

  /** Its interfaces, sockets and ways to peers, for diagnosis. */
  network(): NetworkReport {
    return JSON.parse(callNative(() => this.#native.network()))
  }

  #discovered<Data>(kind: 'topic' | 'writer' | 'reader'): Data[] {
    return endpointsFromJson(
      kind,
      callNative(() => this.#native.discovered(kind)),
    )
  }

  /** Waits until every participant that it knows has acknowledged its present writers and readers. */
  async waitForDiscoveryAcks(options?: WaitOptions): Promise<void> {
    checkWait('waitForDiscoveryAcks', options)
    const last = callNative(() => this.#native.requestDiscoveryAcks())
    const attempt = (): true | undefined =>
      this.#native.isDiscoveryAcknowledged(...last) || undefined
    await this.#progress.until(
      attempt,
      options,
      () => 'a participant has not acknowledged our discovery data',
    )
  }

  /**
   * From now on, exchanges no sample with a participant and does not show it. Its own GUID keeps
   * its readers from getting what its writers write.
   */
  ignoreParticipant(guid: string): void {
    callNative(() => this.#native.ignore('participant', text('the GUID', guid)))
  }

  /** From now on, matches nothing on a topic and does not show it. */
  ignoreTopic(name: string): void {
    callNative(() => this.#native.ignore('topic', text('the topic name', name)))
  }

  /** From now on, takes no sample from a writer and does not show it. */
  ignorePublication(guid: string): void {
    callNative(() => this.#native.ignore('writer', text('the GUID', guid)))
  }

  /** From now on, sends no sample to a reader and does not show it. */
  ignoreSubscription(guid: string): void {
    callNative(() => this.#native.ignore('reader', text('the GUID', guid)))
  }

  /** Lets the process end while this participant is open. It then closes as the process ends. */
  unref(): this {
    this.#release?.()
    this.#release = undefined
    return this
  }

  /** Undoes `unref`. */
  ref(): this {
    if (!this.closed) this.#release ??= keepAlive()
    return this
  }

  /** @internal */
  protected override onClosed(): void {
    this.unref()
    this.#native.finishClose()
    this.context.close()
    openParticipants.delete(this)
  }
}
