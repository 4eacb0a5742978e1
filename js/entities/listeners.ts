import { callSafely, checkFunction } from '../runtime/callbacks.js'

type Call = (...parameters: never) => unknown

interface Listener {
  readonly status: number
  readonly call: Call
  readonly once: boolean
}

/** The listeners of one entity. */
export class Listeners {
  readonly #listen: (statuses: number) => void
  #all: readonly Listener[] = []

  /** `listen` is told the statuses that have a listener, as bits. */
  constructor(listen: (statuses: number) => void) {
    this.#listen = listen
  }

  add(status: number, call: Call, once: boolean): void {
    checkFunction('a listener', call)
    this.#replace([...this.#all, { status, call, once }])
  }

  remove(status: number, call: Call): void {
    this.#replace(this.#all.filter((it) => it.status !== status || it.call !== call))
  }

  /** A listener that throws or rejects stops neither the others nor the entity. */
  emit(status: number, parameters: readonly unknown[]): void {
    const listening = this.#all.filter((it) => it.status === status)
    if (listening.some((it) => it.once))
      this.#replace(this.#all.filter((it) => it.status !== status || !it.once))
    for (const { call } of listening) void callSafely(() => call(...(parameters as never)))
  }

  #replace(all: readonly Listener[]): void {
    this.#all = all
    this.#listen(all.reduce((bits, { status }) => bits | (1 << status), 0))
  }
}
