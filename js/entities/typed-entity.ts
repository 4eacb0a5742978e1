import { StatusCondition } from '../conditions/status.js'
import { callNative } from '../runtime/native-errors.js'
import type { Member } from './context.js'
import { Entity } from './entity.js'
import { Listeners } from './listeners.js'
import { fromJson, policiesOf, qosToJson, type EntityKind, type QosOf } from './qos-json.js'
import type { FullQos } from './qos.js'
import type { StatsOf } from './stats.js'
import type { AnyEndpoint, EndpointStatuses } from './statuses.js'

/** The listener for one of an entity's events. */
export type Listener<Parameters> = (...parameters: Extract<Parameters, unknown[]>) => unknown

/** The listener for a status that writers and readers both have. */
type SharedListener<Name extends keyof EndpointStatuses, Source> = (
  status: EndpointStatuses[Name],
  source: Source,
) => unknown

/** The statuses that an entity has itself, and does not only hear of. */
type OwnStatus<Kind, Events> = Kind extends 'participant' | 'publisher'
  ? never
  : Kind extends 'subscriber'
    ? 'dataOnReaders'
    : keyof Events & string

/** The operations of every entity whose types depend on its kind: those on policies and events. */
export abstract class TypedEntity<Kind extends EntityKind, Events> extends Entity {
  declare readonly kind: Kind
  readonly #listeners = new Listeners(
    (statuses) => this.closed || callNative(() => this.native.listen(statuses)),
  )
  #condition: StatusCondition | undefined

  /** Its policies, with the defaults filled in. */
  qos(): FullQos<QosOf[Kind]> {
    return policiesOf(this.kind, fromJson(callNative(() => this.native.qos())))
  }

  /** Changes the policies that are given, tells peers, and matches anew; or fails and changes none. */
  setQos(changes: QosOf[Kind]): void {
    const json = qosToJson(this.kind, changes)
    this.checkOpen()
    callNative(() => this.native.setQos(json))
  }

  /** Its counters. Those of a topic, a group or a participant are sums over its endpoints. */
  stats(): StatsOf[Kind] {
    return JSON.parse(callNative(() => this.native.stats()))
  }

  /** Its statuses that have changed since they were last read, or heard by a listener. */
  statusChanges(): OwnStatus<Kind, Events>[] {
    return this.namesOf(this.changedStatuses()) as OwnStatus<Kind, Events>[]
  }

  /** The condition that is triggered while `statusChanges()` has an enabled status. */
  get statusCondition(): StatusCondition<this, OwnStatus<Kind, Events>> {
    return (this.#condition ??= new StatusCondition(this)) as never
  }

  /**
   * Calls `listener` when a status changes, unless a nearer entity has one for it; and for a change
   * that nobody has heard of or read yet. Changes in quick succession merge into one event.
   */
  on<Name extends keyof Events>(name: Name, listener: Listener<Events[Name]>): this
  on<Self extends AnyEndpoint, Name extends keyof EndpointStatuses>(
    this: Self,
    name: Name,
    listener: SharedListener<Name, Self>,
  ): Self
  on(name: unknown, listener: (...parameters: never) => unknown): this {
    this.#listeners.add(this.numberOf(name), listener, false)
    return this
  }

  /** Like `on`, for one event. */
  once<Name extends keyof Events>(name: Name, listener: Listener<Events[Name]>): this
  once<Self extends AnyEndpoint, Name extends keyof EndpointStatuses>(
    this: Self,
    name: Name,
    listener: SharedListener<Name, Self>,
  ): Self
  once(name: unknown, listener: (...parameters: never) => unknown): this {
    this.#listeners.add(this.numberOf(name), listener, true)
    return this
  }

  /** Removes a listener. */
  off<Name extends keyof Events>(name: Name, listener: Listener<Events[Name]>): this
  off<Self extends AnyEndpoint, Name extends keyof EndpointStatuses>(
    this: Self,
    name: Name,
    listener: SharedListener<Name, Self>,
  ): Self
  off(name: unknown, listener: (...parameters: never) => unknown): this {
    this.#listeners.remove(this.numberOf(name), listener)
    return this
  }

  /** @internal */
  hear(status: number, value: unknown, source: Member): void {
    this.#listeners.emit(status, value === null ? [source] : [value, source])
  }
}
