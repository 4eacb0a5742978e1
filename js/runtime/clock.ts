// Not `performance.now`, whose module adds most of a megabyte to a process. It is taken now, so
// that an application's fake timers do not replace it.
const { hrtime } = process

/** Milliseconds on a clock that only goes forward. */
export function now(): number {
  const time = hrtime()
  return time[0] * 1e3 + time[1] / 1e6
}
