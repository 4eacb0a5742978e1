// Which topics the user means.

import { ddsNameOf, isRosPlumbing, rosNameOf } from './ros.js'

/** Only the latest `*` is ever retried, so a name from the network cannot make this slow. */
function fits(pattern: string, name: string): boolean {
  const [first = '', ...rest] = pattern.split('*')
  const last = rest.pop()
  if (last === undefined) return name === pattern
  let at = name.startsWith(first) ? first.length : -1
  for (const part of rest) {
    const found = at < 0 ? -1 : name.indexOf(part, at)
    at = found < 0 ? -1 : found + part.length
  }
  return at >= 0 && name.length - at >= last.length && name.endsWith(last)
}

/** Whether a topic is one that a name, a ROS name or a pattern stands for. */
export function means(given: string, topic: string): boolean {
  if (fits(given, topic)) return true
  const rosName = given.startsWith('/') ? rosNameOf(topic) : undefined
  return rosName !== undefined && fits(given, rosName)
}

export function isPattern(given: string): boolean {
  return given.includes('*')
}

/** The one topic that a name stands for. `/chatter` is `rt/chatter`, unless it is a topic itself. */
export function topicMeant(given: string, known: readonly string[] = []): string {
  return given.startsWith('/') && !known.includes(given) ? ddsNameOf(given) : given
}

export class Selection {
  readonly given: readonly string[]
  readonly #excluded: readonly string[]

  constructor(given: readonly string[], excluded: readonly string[] = []) {
    if (given.includes('')) throw new Error('a topic needs a name')
    this.given = given
    this.#excluded = excluded
  }

  /** With nothing given, every topic. */
  has(topic: string): boolean {
    const isMeant = (given: string) => means(given, topic)
    return (this.given.length === 0 || this.given.some(isMeant)) && !this.#excluded.some(isMeant)
  }

  /** Likewise, but what ROS 2 runs on has to be asked for: a reader of it looks like a service. */
  reads(topic: string): boolean {
    return this.has(topic) && (this.given.length > 0 || !isRosPlumbing(topic))
  }

  /** What was given, and stands for none of these topics. */
  unmet(topics: readonly string[]): string[] {
    return this.given.filter((given) => !topics.some((topic) => means(given, topic)))
  }
}
