import { execFile } from 'node:child_process'
import { promisify } from 'node:util'

export const WARM_UP_SECONDS = 1

/** How long a process may outlast its measurement before it counts as hung. */
const GRACE_SECONDS = 30

/** @param {readonly number[]} values */
export function median(values) {
  const sorted = Float64Array.from(values).sort()
  const low = sorted[Math.floor((sorted.length - 1) / 2)]
  const high = sorted[Math.floor(sorted.length / 2)]
  if (low === undefined || high === undefined) throw new Error('Nothing was measured')
  return (low + high) / 2
}

/**
 * Runs commands side by side, and resolves to the output of the first. If one fails, all end.
 * @param {number} seconds how long the measurement takes
 * @param {...string[]} commands
 */
export async function outputOf(seconds, ...commands) {
  const ending = new AbortController()
  const options = { signal: ending.signal, timeout: (seconds + GRACE_SECONDS) * 1000 }
  try {
    const results = await Promise.all(
      commands.map(([file = '', ...args]) => promisify(execFile)(file, args, options)),
    )
    return results[0]?.stdout ?? ''
  } finally {
    ending.abort()
  }
}
