// npm test: the Rust tests, then vitest. With arguments, only vitest runs, and gets them.
import { run, tool } from './lib/command.mjs'
import { inNewNamespace, namespacesWork } from './lib/namespace.mjs'
import { testPython } from './lib/python.mjs'
import { build } from './lib/setup.mjs'

const vitestArguments = process.argv.slice(2)
const isolated = namespacesWork()
const env = { ...process.env, STARLING_TEST_PYTHON: testPython() }

/** @param {readonly string[]} command */
function runConfined(command) {
  if (isolated) run(inNewNamespace(command), { env })
  else run(command, { env: { ...env, STARLING_LOCALHOST_ONLY: '1' } })
}

build()
if (vitestArguments.length === 0) {
  const cargoTest = ['cargo', 'test', '--workspace', '--all-features']
  // Crates are downloaded now, as the namespace has no route to a registry.
  run([...cargoTest, '--no-run'])
  runConfined([...cargoTest, '--offline'])
}
runConfined([...tool('vitest', 'vitest'), 'run', ...vitestArguments])
