import { callSafely, checkFunction } from '../runtime/callbacks.js'
import { flag } from '../runtime/checks.js'
import type { Watch } from '../runtime/watch.js'

/** What a condition needs of its entity. */
interface Subject {
  readonly closed: boolean
  readonly enabled: boolean
  conditionWatch(): Watch
}

/** Something that a wait set can wait for. That of a closed entity is never triggered. */
export abstract class Condition {
  readonly #subject: Subject | undefined
  readonly #observers = new Set<() => void>()
  #handler: ((condition: never) => unknown) | undefined

  /** @internal */
  protected constructor(subject?: Subject) {
    this.#subject = subject
  }

  /** Whether it is triggered now. */
  get triggered(): boolean {
    return this.events(1) > 0
  }

  /** Sets or removes what a wait set calls when it dispatches this condition. */
  setHandler(handler: ((condition: this) => unknown) | undefined): this {
    if (handler !== undefined) checkFunction('a handler', handler)
    this.#handler = handler
    this.changed()
    return this
  }

  /** Calls its handler, if it has one, and waits for that. What it throws becomes a warning. */
  dispatch(): Promise<void> {
    return callSafely(() => this.#handler?.(this as never))
  }

  /** @internal */
  get hasHandler(): boolean {
    return this.#handler !== undefined
  }

  /** @internal */
  get isGone(): boolean {
    return this.#subject?.closed ?? false
  }

  /**
   * How many events it stands for, up to `limit`: one for each sample, and for each other status.
   * @internal
   */
  events(limit: number): number {
    return this.#subject?.enabled === false || this.isGone ? 0 : this.countEvents(limit)
  }

  /** @internal */
  protected abstract countEvents(limit: number): number

  /**
   * Calls `observer`, perhaps at once, whenever it may have been triggered, until the result is called.
   * @internal
   */
  observe(observer: () => void): () => void {
    const own = (): void => observer()
    const watch = this.isGone ? undefined : this.#subject?.conditionWatch()
    this.#observers.add(own)
    watch?.observe(own)
    return () => {
      this.#observers.delete(own)
      watch?.remove(own)
    }
  }

  /** @internal */
  protected changed(): void {
    for (const observer of this.#observers) observer()
  }
}

/** A condition that the application sets. */
export class GuardCondition extends Condition {
  #value = false

  /** One that is not triggered. */
  constructor() {
    super()
  }

  /** Sets whether it is triggered. */
  set(triggered: boolean): void {
    this.#value = flag('the trigger value', triggered)
    this.changed()
  }

  /** @internal */
  protected countEvents(): number {
    return Number(this.#value)
  }
}
