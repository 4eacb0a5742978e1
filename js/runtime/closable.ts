import { ASYNC_DISPOSE } from './disposal.js'
import { closedError } from './native-errors.js'

/** What `await using` can close. */
export abstract class Closable {
  abstract close(): Promise<void>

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
}

/** What is made of several entities, and closes like one. */
export abstract class Composite extends Closable {
  #closing: Promise<void> | undefined

  /** Whether `close` has been called on it, or on what it belongs to. */
  get closed(): boolean {
    return this.#closing !== undefined
  }

  /** Closes it. Closing again gives the same promise. */
  close(): Promise<void> {
    // A promise first, so that it counts as closed while its parts close.
    return (this.#closing ??= Promise.resolve().then(() => this.closeParts()))
  }

  /** @internal */
  protected abstract closeParts(): Promise<void>

  /** @internal */
  protected checkOpen(what: string): void {
    if (this.closed) throw closedError(what)
  }
}
