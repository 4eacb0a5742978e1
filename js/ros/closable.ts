import { ASYNC_DISPOSE } from '../runtime/disposal.js'
import { closedError } from '../runtime/native-errors.js'

/** What is made of several entities, and closes like one. */
export abstract class Closable {
  #closing: Promise<void> | undefined

  /** Whether `close` has been called on it, or on its node. */
  get closed(): boolean {
    return this.#closing !== undefined
  }

  /** Closing again gives the same promise. */
  close(): Promise<void> {
    // It counts as closed by the time that listeners hear of it.
    return (this.#closing ??= Promise.resolve().then(() => this.closeParts()))
  }

  /** Closes it at the end of an `await using` block. */
  declare [Symbol.asyncDispose]: () => Promise<void>

  static {
    Object.defineProperty(this.prototype, ASYNC_DISPOSE, {
      configurable: true,
      writable: true,
      value(this: Closable) {
        return this.close()
      },
    })
  }

  /** @internal */
  protected abstract closeParts(): Promise<void>

  /** @internal */
  protected checkOpen(what: string): void {
    if (this.closed) throw closedError(what)
  }
}
