// npm run bench: builds what is needed, then runs compare.mjs where no packet can leave the machine.
import { run } from '../scripts/lib/command.mjs'
import { CYCLONEDDS_URI, inNewNamespace, namespacesWork } from '../scripts/lib/namespace.mjs'
import { parseSettings } from './settings.mjs'
import { remedyFor } from './tools.mjs'

const CYCLONEDDS_UNICAST_URI = `
  <General>
    <Interfaces><NetworkInterface address="127.0.0.1"/></Interfaces>
    <AllowMulticast>false</AllowMulticast>
  </General>
  <Discovery>
    <ParticipantIndex>auto</ParticipantIndex>
    <Peers><Peer address="127.0.0.1"/></Peers>
  </Discovery>`

// A mistyped argument is reported before the build, not after it.
const { groups, profile, builds } = parseSettings()
const runnable = groups.flatMap(({ contenders }) => contenders).filter((it) => !remedyFor(it))
if (builds)
  for (const tool of new Set(runnable.flatMap(({ needs }) => needs))) tool.build?.(profile)

const compare = [process.execPath, 'benches/compare.mjs', ...process.argv.slice(2)]
if (namespacesWork()) {
  run(inNewNamespace(compare), { env: { ...process.env, CYCLONEDDS_URI } })
} else {
  const loopback = { CYCLONEDDS_URI: CYCLONEDDS_UNICAST_URI, STARLING_LOCALHOST_ONLY: '1' }
  run(compare, { env: { ...process.env, ...loopback } })
}
