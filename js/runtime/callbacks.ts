import { badParameter, show } from '../options.js'

export function checkFunction(what: string, value: unknown): void {
  if (typeof value !== 'function')
    throw badParameter(`${what} must be a function, got ${show(value)}`)
}

export function warnOf(thrown: unknown): void {
  process.emitWarning(thrown instanceof Error ? thrown : `a callback threw ${show(thrown)}`)
}

/** Calls the application at once. What that throws or rejects with becomes a warning. */
export async function callSafely(call: () => unknown): Promise<void> {
  try {
    await call()
  } catch (error) {
    warnOf(error)
  }
}
