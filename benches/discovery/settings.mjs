import { integerIn, readCommandLine } from '../../scripts/lib/options.mjs'
import { CYCLONE_HOST, RUST_HOST } from '../tools.mjs'

const USAGE = `Usage: npm run bench:discovery -- [OPTION...]

  --hosts N    Namespaces on one bridge, with a participant each (100)
  --topics N   Topics of each host, with a writer and a reader on each (10)
  --team N     Hosts that have the same topics; the last topic is common to all hosts (10)
  --runs N     Runs of each contender, in turns (3)
  --timeout N  Seconds after which a run is given up (120)
  --only NAME  starling or cyclone
  --debug      Builds and runs without optimisation, to try out the harness
  --no-build   Uses the programs that are there`

const CONTENDERS = [
  { name: 'Starling', program: RUST_HOST },
  { name: 'Cyclone DDS', program: CYCLONE_HOST },
]

export const parseSettings = () =>
  readCommandLine(
    USAGE,
    {
      hosts: { type: 'string', default: '100' },
      topics: { type: 'string', default: '10' },
      team: { type: 'string', default: '10' },
      runs: { type: 'string', default: '3' },
      timeout: { type: 'string', default: '120' },
      only: { type: 'string', default: '' },
      debug: { type: 'boolean' },
      'no-build': { type: 'boolean' },
    },
    ({ hosts, topics, team, runs, timeout, only, debug, 'no-build': isBuilt }) => {
      const contenders = CONTENDERS.filter(({ name }) =>
        name.toLowerCase().startsWith(only.toLowerCase()),
      )
      if (contenders.length === 0) throw new Error(`There is no contender "${only}"`)
      return {
        hosts: integerIn('hosts', hosts, 2, 250),
        topics: integerIn('topics', topics, 1, 1000),
        team: integerIn('team', team, 1, 250),
        runs: integerIn('runs', runs, 1, 99),
        timeout: integerIn('timeout', timeout, 1, 3000),
        contenders,
        profile: /** @type {import('../tools.mjs').Profile} */ (debug ? 'debug' : 'release'),
        builds: !isBuilt,
      }
    },
  )
