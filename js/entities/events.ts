import { badParameter, oneOf, show } from '../options.js'
import { Feed } from '../runtime/feed.js'
import { checkWait, type WaitOptions } from '../runtime/wait.js'
import type { Watch } from '../runtime/watch.js'

/** Every status counts what has happened, so one that counts nothing has never changed. */
type Counted<Statuses> = { [Name in keyof Statuses]: { readonly totalCount: number } }

interface Listener {
  readonly call: (status: never) => unknown
  readonly once: boolean
}

/** Turns an entity's statuses into events. It watches them only while somebody listens. */
export class StatusEvents<Statuses extends Counted<Statuses>> {
  readonly #watch: Watch
  readonly #read: () => Statuses
  readonly #names: readonly (keyof Statuses)[]
  readonly #listeners = new Map<keyof Statuses, readonly Listener[]>()
  /** For each status that has listeners: gives it if it has changed since they last heard. */
  readonly #changes = new Map<keyof Statuses, () => unknown>()

  /** `read` throws once the entity is closed. */
  constructor(watch: Watch, read: () => Statuses, names: readonly (keyof Statuses)[]) {
    this.#watch = watch
    this.#read = read
    this.#names = names
  }

  read<Name extends keyof Statuses>(name: Name): Statuses[Name] {
    oneOf('the status', name, this.#names)
    return this.#read()[name]
  }

  iterate<Name extends keyof Statuses>(name: Name, options?: WaitOptions): Feed<Statuses[Name]> {
    checkWait('statuses', options)
    return new Feed(this.#watch, this.#changesOf(name), options)
  }

  add(name: keyof Statuses, call: Listener['call'], once: boolean): void {
    if (typeof call !== 'function') {
      throw badParameter(`a listener must be a function, got ${show(call)}`)
    }
    if (!this.#changes.has(name)) this.#changes.set(name, this.#changesOf(name))
    this.#listeners.set(name, [...(this.#listeners.get(name) ?? []), { call, once }])
    // Later, so that a change that came before the listener does not call it from within `on`.
    queueMicrotask(() => this.#watch.observe(this.#emit))
  }

  remove(name: keyof Statuses, call: Listener['call']): void {
    this.#keep(name, (listener) => listener.call !== call)
  }

  #keep(name: keyof Statuses, test: (listener: Listener) => boolean): void {
    const kept = this.#listeners.get(name)?.filter(test) ?? []
    if (kept.length > 0) this.#listeners.set(name, kept)
    else this.#listeners.delete(name)
  }

  #changesOf<Name extends keyof Statuses>(name: Name): () => Statuses[Name] | undefined {
    oneOf('the status', name, this.#names)
    let seen: string | undefined
    return () => {
      const status = this.#read()[name]
      const json = JSON.stringify(status)
      if (status.totalCount === 0 || json === seen) return undefined
      seen = json
      return status
    }
  }

  readonly #emit = (): void => {
    for (const [name, listeners] of this.#listeners) {
      let status: unknown
      try {
        status = this.#changes.get(name)?.()
      } catch {
        this.#listeners.clear()
      }
      if (status === undefined) continue
      this.#keep(name, (listener) => !listener.once)
      for (const { call } of listeners) void callSafely(call, status)
    }
    if (this.#listeners.size === 0) this.#watch.remove(this.#emit)
  }
}

/** A listener that throws or rejects stops neither the others nor the entity. */
async function callSafely(listener: Listener['call'], status: unknown): Promise<void> {
  try {
    await listener(status as never)
  } catch (error) {
    process.emitWarning(error instanceof Error ? error : `a listener threw ${show(error)}`)
  }
}
