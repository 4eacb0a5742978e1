// All waiting works one way: try; if that gives nothing, arm a native watch and try again; then
// try each time that it fires.

import { startSlice } from './fairness.js'
import { fromNative } from './native-errors.js'
import { limitWait, type WaitOptions } from './wait.js'

/** Has the next change fire a watch, once. What happened before fires nothing, so try again after it. */
type Arm = () => void

/** The watches of one participant, by the token with which the binding fires them. */
export class Watches {
  readonly #byToken = new Map<number, Watch>()
  #nextToken = 0
  /** Set only while the participant is open: the binding holds `dispatch`, and all that it holds. */
  nextFired: (() => number) | undefined

  create(native: (token: number) => Arm): Watch {
    const token = this.#nextToken++
    const watch = new Watch(native(token), () => this.#byToken.delete(token))
    this.#byToken.set(token, watch)
    return watch
  }

  /** Fires each watch whose token `nextFired` gives. */
  readonly dispatch = (): void => {
    const { nextFired } = this
    if (nextFired === undefined) return
    startSlice()
    // Those that fire meanwhile wait for the next turn, or a flood would hold the event loop here.
    const tokens: number[] = []
    for (let token; (token = nextFired()) >= 0;) tokens.push(token)
    for (const token of tokens) this.#byToken.get(token)?.fire()
  }
}

/** Those who wait for one kind of change to one entity, in the order in which they came. */
export class Watch {
  readonly #arm: Arm
  readonly #forget: () => void
  readonly #observers = new Set<() => void>()

  constructor(arm: Arm, forget: () => void) {
    this.#arm = arm
    this.#forget = forget
  }

  /** Whether nobody is waiting, so that a newcomer may try without jumping the queue. */
  get isIdle(): boolean {
    return this.#observers.size === 0
  }

  /** Calls `observer` now and after each change, until it is removed. It must not throw. */
  observe(observer: () => void): void {
    if (this.isIdle) this.#arm()
    this.#observers.add(observer)
    // Those who came first go first, but only until one has to wait on: asking them all for each
    // newcomer would take quadratic time, and a change fires the watch anyway.
    for (const earlier of this.#observers) {
      if (earlier === observer) break
      earlier()
      if (this.#observers.has(earlier)) break
    }
    if (this.#observers.has(observer)) observer()
  }

  remove(observer: () => void): void {
    this.#observers.delete(observer)
  }

  fire(): void {
    this.#notify()
    if (this.isIdle) return
    this.#arm()
    this.#notify()
  }

  #notify(): void {
    for (const observer of this.#observers) observer()
  }

  /** Resolves with the first thing that `attempt` gives; rejects if it throws. */
  until<T>(
    attempt: () => T | undefined,
    options?: WaitOptions,
    explain?: () => string,
  ): Promise<T> {
    return new Promise((resolve, reject) => {
      let callOff: (() => void) | undefined
      const stop = (): void => {
        this.remove(retry)
        callOff?.()
      }
      const fail = (reason: unknown): void => {
        stop()
        reject(reason)
      }
      const retry = (): void => {
        try {
          const result = attempt()
          if (result === undefined) return
          stop()
          resolve(result)
        } catch (error) {
          fail(fromNative(error))
        }
      }
      if (options !== undefined && explain !== undefined)
        callOff = limitWait(options, explain, fail)
      this.observe(retry)
    })
  }

  /** Once the entity is gone: lets everybody find that out, and stops watching. */
  close(): void {
    this.#notify()
    this.#forget()
  }
}
