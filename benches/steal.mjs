// A virtual machine whose host is busy gives wide ranges, and tails that say nothing of the contenders.
import { existsSync, readFileSync } from 'node:fs'

/** The ticks of all processors so far: user, nice, system, idle, iowait, irq, softirq and steal. */
function ticks() {
  const line = existsSync('/proc/stat') ? readFileSync('/proc/stat', 'utf8').split('\n')[0] : ''
  return (line ?? '').split(/ +/).slice(1, 9).map(Number)
}

/** Starts watching, and gives a function that describes the time that the host has taken since. */
export function watchSteal() {
  const before = ticks()
  return () => {
    const spent = ticks().map((count, index) => count - (before[index] ?? 0))
    const share = (spent[7] ?? 0) / spent.reduce((sum, count) => sum + count, 1)
    return share < 0.001 ? '' : `, ${(100 * share).toFixed(1)}% of the time stolen by the host`
  }
}
