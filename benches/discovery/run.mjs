// npm run bench:discovery: builds, then runs compare.mjs where no packet can leave the machine.
import { fail, run } from '../../scripts/lib/command.mjs'
import { inNewNamespace } from '../../scripts/lib/namespace.mjs'
import { withPrivateHosts } from '../sandbox.mjs'
import { CABLE } from '../tools.mjs'
import { parseSettings } from './settings.mjs'

const { contenders, profile, builds } = parseSettings()
const tools = [CABLE, ...contenders.map(({ program }) => program.tool)]
const remedy = tools.map((tool) => tool.missing?.()).find(Boolean)
if (remedy) fail(`This benchmark needs: ${remedy}`)
if (builds) for (const tool of tools) tool.build?.(profile)

const compare = [process.execPath, 'benches/discovery/compare.mjs', ...process.argv.slice(2)]
run(inNewNamespace(withPrivateHosts(compare)))
