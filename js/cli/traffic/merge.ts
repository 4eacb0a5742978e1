import type { Sample, TopicSchema } from 'starling-dds'

/** Far more than a writer sends while its own reader is being matched. */
const MAX_HELD = 100_000

/**
 * Makes one stream of a writer's samples as they come from the reader that suits it and from others.
 * A writer that finds one of those others may write before its own is there.
 */
export class Merge<S extends TopicSchema> {
  readonly #isDurable: boolean
  #firstOwn = Infinity
  /** The last sequence number that was passed on from another reader, or if durable, from any. */
  #last = 0
  /** From other readers, in order. */
  #held: Sample<S>[] = []

  constructor(isDurable: boolean) {
    this.#isDurable = isDurable
  }

  /** The samples that are to be passed on now. */
  add(samples: readonly Sample<S>[], isOwn: boolean): Sample<S>[] {
    if (!this.#isDurable) return samples.filter((it) => this.#counts(it.info.sequenceNumber, isOwn))
    if (isOwn) return this.#fillIn(samples)
    for (const sample of samples) {
      const newest = this.#held.at(-1)?.info.sequenceNumber ?? this.#last
      if (sample.info.sequenceNumber > newest && this.#held.length < MAX_HELD)
        this.#held.push(sample)
    }
    return []
  }

  /** The samples of others count until its own reader has begun. */
  #counts(number: number, isOwn: boolean): boolean {
    if (number === 0) return isOwn
    if (number <= this.#last) return false
    if (isOwn) this.#firstOwn = Math.min(this.#firstOwn, number)
    else if (number < this.#firstOwn) this.#last = number
    return isOwn || number < this.#firstOwn
  }

  /** The history has to come first, but it lacks what the writer has replaced since others got it. */
  #fillIn(samples: readonly Sample<S>[]): Sample<S>[] {
    const merged: Sample<S>[] = []
    let used = 0
    for (const sample of samples) {
      const number = sample.info.sequenceNumber
      for (let held; (held = this.#held[used]) && held.info.sequenceNumber <= number; used++) {
        if (held.info.sequenceNumber < number) merged.push(held)
      }
      this.#last = Math.max(this.#last, number)
      merged.push(sample)
    }
    this.#held.splice(0, used)
    return merged
  }
}
