// npm run docs
import { run } from '../lib/command.mjs'
import { readCommandLine } from '../lib/options.mjs'
import { apiTool } from './tools.mjs'

const USAGE = `Usage: npm run docs -- [--typescript]

Generates the API reference in target/doc, that of TypeScript from the last build. A warning fails.
  --typescript  leave out the crates`

/** Those whose API is stable. */
const CRATES = ['starling-dds', 'starling-cdr', 'starling-idl', 'starling-telemetry']

const { typescript } = readCommandLine(USAGE, { typescript: { type: 'boolean' } }, (it) => it)

// First, as Cargo empties target/doc when the compiler has changed.
if (!typescript) {
  const packages = CRATES.map((name) => `--package=${name}`)
  run(['cargo', 'doc', '--no-deps', '--features=starling-dds/serde', ...packages], {
    env: { ...process.env, RUSTDOCFLAGS: '--deny warnings' },
  })
}
run([...apiTool('typedoc', 'typedoc'), '--options', 'scripts/api/typedoc.json'])
