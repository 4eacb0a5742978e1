import type { TestContext } from 'vitest'
import type { Program } from '../support/program.js'

export type Findings = Record<string, unknown>

/** What a peer has printed so far, by name. Fast DDS writes its log there too. */
export function findingsOf({ lines }: Program): Findings {
  return Object.fromEntries(lines.filter((it) => it.startsWith('["')).map((it) => JSON.parse(it)))
}

export function found(program: Program, name: string): Promise<void> {
  return program.until(`it found "${name}"`, () => name in findingsOf(program))
}

/** Lets several tests judge one meeting of programs, which the first of them holds. */
export function shared<T>(meet: (context: TestContext) => Promise<T>) {
  let meeting: Promise<T> | undefined
  return (context: TestContext): Promise<T> => (meeting ??= meet(context))
}
