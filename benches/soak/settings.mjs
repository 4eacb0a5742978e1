import { numberIn, readCommandLine } from '../../scripts/lib/options.mjs'

const USAGE = `Usage: npm run soak -- [OPTION...]

  --minutes N   How long to run (20)
  --interval N  Milliseconds from one visit to the next (1000)
  --leak WHAT   Leaks memory, descriptors or threads on purpose, to show that it is noticed
  --no-build    Uses the build that is there`

const LEAKS = ['memory', 'descriptors', 'threads']

export const parseSettings = () =>
  readCommandLine(
    USAGE,
    {
      minutes: { type: 'string', default: '20' },
      interval: { type: 'string', default: '1000' },
      leak: { type: 'string' },
      'no-build': { type: 'boolean' },
    },
    ({ minutes, interval, leak, 'no-build': isBuilt }) => {
      if (leak !== undefined && !LEAKS.includes(leak)) {
        throw new Error(`--leak takes one of ${LEAKS.join(', ')}`)
      }
      return {
        minutes: numberIn('minutes', minutes, 0.001, 10_000),
        interval: numberIn('interval', interval, 1, 60_000),
        leak,
        builds: !isBuilt,
      }
    },
  )
