// npm run api
import { spawnSync } from 'node:child_process'
import { mkdirSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { fail, root } from '../lib/command.mjs'
import { readCommandLine } from '../lib/options.mjs'
import { commandReport } from './command.mjs'
import { environmentReport } from './environment.mjs'
import { rustReports } from './rust.mjs'
import { typescriptReport } from './typescript.mjs'

/**
 * By name, what gives the text of each file of api/. It gets a folder to work in.
 * @type {Record<string, (workspace: string) => Record<string, string>>}
 */
const REPORTS = {
  typescript: (workspace) => ({ 'typescript.txt': typescriptReport(workspace) }),
  rust: rustReports,
  command: () => ({ 'command.txt': commandReport() }),
  environment: () => ({ 'environment.txt': environmentReport() }),
}

const USAGE = `Usage: npm run api -- [--check] [--only NAME]...

Writes the reports of the public API in api/, from the last build.
  --check      change nothing, and fail if they are out of date
  --only NAME  ${Object.keys(REPORTS).join(', ')}`

const { check, only } = readCommandLine(
  USAGE,
  { check: { type: 'boolean' }, only: { type: 'string', multiple: true } },
  ({ check, only = Object.keys(REPORTS) }) => {
    const unknown = only.find((name) => !Object.hasOwn(REPORTS, name))
    if (unknown !== undefined) throw new Error(`There is no report "${unknown}".`)
    return { check, only }
  },
)

const WORKSPACE = '.cache/api'
mkdirSync(join(root, WORKSPACE), { recursive: true })

/**
 * Prints how a committed report differs from the one just made.
 * @param {string} file
 */
function differs(file) {
  const diff = ['--no-pager', 'diff', '--no-index', `api/${file}`, `${WORKSPACE}/${file}`]
  return spawnSync('git', diff, { cwd: root, stdio: 'inherit' }).status !== 0
}

const files = Object.entries(REPORTS)
  .filter(([name]) => only.includes(name))
  .flatMap(([, make]) => Object.entries(make(join(root, WORKSPACE))))
for (const [file, text] of files) writeFileSync(join(root, check ? WORKSPACE : 'api', file), text)

if (check && files.filter(([file]) => differs(file)).length > 0) {
  fail('The public API has changed. If no program breaks by it, run "npm run api" and commit api/.')
}
