import { inspect } from 'node:util'
import type { NativeEntity } from '../../index.js'
import { oneOf } from '../options.js'
import { now } from '../runtime/clock.js'
import { Closable } from '../runtime/closable.js'
import { keepAlive } from '../runtime/keep-alive.js'
import { callNative, closedError } from '../runtime/native-errors.js'
import type { Watch } from '../runtime/watch.js'
import type { Context, Member } from './context.js'
import { fromJson, policiesOf, qosToJson, type EntityKind, type QosOf } from './qos-json.js'
import type { FullQos } from './qos.js'
import { OWN_STATUS_NUMBERS, STATUS_NUMBERS } from './statuses.js'

type WatchKind = Parameters<NativeEntity['watch']>[0]

/** A participant, topic, publisher, subscriber, writer or reader. */
export abstract class Entity extends Closable {
  /** Which of these it is. */
  readonly kind: EntityKind
  /** Its name on the wire, as 32 hex digits. */
  readonly guid: string
  /** A number that no other entity of the process has. */
  readonly handle: number
  /** @internal */
  readonly native: NativeEntity
  /** @internal */
  readonly context: Context
  /** @internal */
  readonly dependants = new Set<Entity>()
  /** @internal */
  protected readonly statusWatch: Watch
  readonly #owners: readonly Entity[]
  readonly #watches: Watch[] = []
  #conditionWatch: Watch | undefined
  #draining: Promise<void> | undefined
  #closing: Promise<void> | undefined

  /** @internal */
  protected constructor(
    kind: EntityKind,
    native: NativeEntity,
    context: Context,
    owners: readonly Entity[],
  ) {
    super()
    this.kind = kind
    this.native = native
    this.context = context
    this.guid = native.guid()
    this.handle = native.handle()
    this.statusWatch = this.watch('status')
    this.#owners = owners
    for (const owner of owners) owner.dependants.add(this)
    context.members.set(native.id(), this)
  }

  /** Whether it has been enabled, and has not closed. */
  get enabled(): boolean {
    return !this.closed && this.native.isEnabled()
  }

  /**
   * Sets to work an entity that was created disabled, and those of its own that it enables by its
   * QoS. Until then any of its policies may change. Enabling again does nothing.
   */
  enable(): void {
    this.checkOpen()
    callNative(() => this.native.enable())
  }

  /** Whether `close` has been called on it, or on what it depends on. */
  get closed(): boolean {
    return this.#closing !== undefined
  }

  /**
   * Closes it and all that depends on it. Writers first wait, at most the participant's `linger`
   * time, for room and for acknowledgements. Closing again gives the same promise.
   */
  close(): Promise<void> {
    if (this.#closing !== undefined) return this.#closing
    if (this.isImplicit()) return this.closeContained()
    const members = [...new Set(this.#withDependants())]
    // A writer that is closing already keeps the time that it has left for its waiting writes.
    const begun = this.#beginClose(
      members.flatMap((member) => (member.#draining ??= member.drain()) ?? []),
    )
    // Those that depend on others come first, so that each owner finds their promises.
    for (const member of members) member.#closing ??= member.#finishClose(begun)
    return this.close()
  }

  /** Closes all that depends on it, and leaves it open. */
  async closeContained(): Promise<void> {
    await Promise.all([...this.dependants].map((dependant) => dependant.close()))
  }

  /**
   * Spares `console.log` the whole tree of entities.
   * @internal
   */
  [inspect.custom](): string {
    const label = this.label()
    const words = [this.constructor.name, label && inspect(label), this.guid]
    return `[${[...words, this.closed && '(closed)'].filter(Boolean).join(' ')}]`
  }

  /** @internal */
  protected label(): string {
    return ''
  }

  #withDependants(): Entity[] {
    return [...[...this.dependants].flatMap((dependant) => dependant.#withDependants()), this]
  }

  async #beginClose(draining: readonly Promise<void>[]): Promise<void> {
    const start = now()
    if (draining.length > 0) await Promise.all(draining)
    this.native.beginClose(draining.length > 0 ? now() - start : 0)
  }

  async #finishClose(begun: Promise<void>): Promise<void> {
    // Whoever awaits this must get an answer, even from a participant that is unreferenced.
    const release = keepAlive()
    await Promise.all([begun, ...[...this.dependants].map((dependant) => dependant.#closing)])
    await this.statusWatch.until(() => this.native.isClosed() || undefined)
    for (const watch of this.#watches) watch.close()
    for (const owner of this.#owners) owner.dependants.delete(this)
    this.context.members.delete(this.native.id())
    this.onClosed()
    release()
  }

  /**
   * What has to end before closing begins, if anything. It does so within the linger time.
   * @internal
   */
  protected drain(): Promise<void> | undefined {
    return undefined
  }

  /** @internal */
  protected onClosed(): void {}

  /** @internal */
  protected isImplicit(): boolean {
    return false
  }

  /** @internal */
  checkOpen(): void {
    if (this.closed) throw closedError(this.kind)
  }

  /** @internal */
  watch(kind: WatchKind): Watch {
    const watch = this.context.watches.create((token) => this.native.watch(kind, token))
    this.#watches.push(watch)
    return watch
  }

  /** @internal */
  conditionWatch(): Watch {
    return (this.#conditionWatch ??= this.watch('condition'))
  }

  /** @internal */
  unreadCount(_limit: number): number {
    return 0
  }

  /**
   * Its open dependants of one kind, oldest first.
   * @internal
   */
  protected own<T extends Entity>(kind: T['kind']): T[] {
    return [...this.dependants].filter((it) => it.kind === kind && !it.closed) as T[]
  }

  /** @internal */
  protected defaultQos<Made extends EntityKind>(kind: Made, topic?: Entity): FullQos<QosOf[Made]> {
    return policiesOf(kind, fromJson(callNative(() => this.native.defaultQos(kind, topic?.native))))
  }

  /** @internal */
  protected setDefaultQos<Made extends EntityKind>(kind: Made, changes: QosOf[Made]): void {
    const json = qosToJson(kind, changes)
    callNative(() => this.native.setDefaultQos(kind, json))
  }

  /** @internal */
  numberOf(name: unknown, numbers = STATUS_NUMBERS[this.kind]): number {
    return numbers.get(oneOf('the status', name, [...numbers.keys()]))!
  }

  /** @internal */
  namesOf(statuses: number): string[] {
    return [...OWN_STATUS_NUMBERS[this.kind]]
      .filter(([, number]) => (statuses >> number) & 1)
      .map(([name]) => name)
  }

  /** @internal */
  changedStatuses(): number {
    return callNative(() => this.native.statusChanges())
  }

  /** @internal */
  isNews(_status: number): boolean {
    return true
  }

  /** @internal */
  abstract hear(status: number, value: unknown, source: Member): void
}
