// npm run soak: builds, then runs supervisor.mjs where no packet can leave the machine.
import { fail, run } from '../../scripts/lib/command.mjs'
import { inNewNamespace, NAMESPACE_HINT, namespacesWork } from '../../scripts/lib/namespace.mjs'
import { build } from '../../scripts/lib/setup.mjs'
import { parseSettings } from './settings.mjs'

const { builds } = parseSettings()
if (!namespacesWork()) fail(`The soak needs ${NAMESPACE_HINT}.`)
if (builds) build()
run(inNewNamespace([process.execPath, 'benches/soak/supervisor.mjs', ...process.argv.slice(2)]))
