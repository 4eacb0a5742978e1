/** Node 20 before 20.4 lacks the symbol; TypeScript's `await using` falls back to this one. */
const ASYNC_DISPOSE: typeof Symbol.asyncDispose =
  Symbol.asyncDispose ?? Symbol.for('Symbol.asyncDispose')

/** Something that can be closed, and that closes what was made from it. */
export abstract class Entity {
  readonly #parent: Entity | undefined
  /** Held so that nothing open is ever collected. */
  readonly #children = new Set<Entity>()
  #closing: Promise<void> | undefined

  /** @internal */
  protected constructor(parent?: Entity) {
    this.#parent = parent
    if (parent !== undefined) parent.#children.add(this)
  }

  /** Whether `close` has been called on it, or on what it was made from. */
  get closed(): boolean {
    return this.#closing !== undefined
  }

  /**
   * Closes it and all that was made from it. Writers first wait, at most the participant's `linger`
   * time, for acknowledgements. Closing again gives the same promise.
   */
  close(): Promise<void> {
    if (this.#closing === undefined) {
      const children = Promise.all([...this.#children].map((child) => child.close()))
      this.#closing = this.shutDown(children).finally(() => {
        if (this.#parent !== undefined) this.#parent.#children.delete(this)
      })
    }
    return this.#closing
  }

  /** Closes it at the end of an `await using` block. */
  declare [Symbol.asyncDispose]: () => Promise<void>

  static {
    Object.defineProperty(this.prototype, ASYNC_DISPOSE, {
      configurable: true,
      writable: true,
      value(this: Entity) {
        return this.close()
      },
    })
  }

  /**
   * Does the closing. `children` resolves once they have closed.
   * @internal
   */
  protected abstract shutDown(children: Promise<unknown>): Promise<void>
}
