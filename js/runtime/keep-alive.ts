import { clearInterval, setInterval } from 'node:timers'
import { MAX_TIMER_MS } from './wait.js'

/** Keeps the event loop running, with a timer that has nothing to do, until the result is called. */
export function keepAlive(): () => void {
  const timer = setInterval(() => {}, MAX_TIMER_MS)
  return () => clearInterval(timer)
}
