// npm run release:build
import { existsSync, rmSync } from 'node:fs'
import { delimiter, dirname, join } from 'node:path'
import { fail, root, run } from '../lib/command.mjs'
import { readCommandLine } from '../lib/options.mjs'
import { buildBinding, buildJavaScript, hostTriple } from '../lib/setup.mjs'
import { unmetNeeds } from './elf.mjs'
import { GLIBC, targets } from './targets.mjs'

const ZIG = ['cargo-zigbuild==0.24.1', 'ziglang==0.17.1']

const USAGE = `Usage: npm run release:build -- [OPTION...]

Builds a binary as it is published, and dist/. Linux binaries are linked by Zig, against glibc ${GLIBC}
or musl, which takes Python 3 and readelf.

  --target TRIPLE  By default this machine's. One of:
${targets.map(({ triple }) => `                     ${triple}`).join('\n')}
  --debug          Without optimisation`

const { target, debug } = readCommandLine(
  USAGE,
  { target: { type: 'string' }, debug: { type: 'boolean' } },
  ({ target: triple = hostTriple(), debug }) => {
    const target = targets.find((it) => it.triple === triple)
    if (target === undefined) throw new Error(`A release has no binary for ${triple}.`)
    return { target, debug }
  },
)

/** Puts Zig and cargo-zigbuild, from PyPI, on the PATH of the programs that this script starts. */
function installZig() {
  const programs = join(root, '.cache/zig/bin')
  if (!existsSync(join(programs, 'pip'))) run(['python3', '-m', 'venv', dirname(programs)])
  run([join(programs, 'pip'), 'install', '--quiet', '--disable-pip-version-check', ...ZIG])
  process.env.PATH = `${programs}${delimiter}${process.env.PATH}`
}

const isLinux = target.platform === 'linux'
const libc = target.abi === 'musl' ? 'musl' : { glibc: GLIBC }
if (isLinux) installZig()
buildBinding([
  `--target=${target.triple}${target.abi === 'gnu' ? `.${GLIBC}` : ''}`,
  ...(isLinux ? ['--cross-compile'] : []),
  ...(debug ? [] : ['--release']),
  '--',
  '--locked',
])

const binary = join(root, target.binary)
const unmet = isLinux ? unmetNeeds(binary, libc) : []
if (unmet.length > 0) {
  rmSync(binary)
  fail(`${target.binary} was removed, as not every system has what it needs: ${unmet.join(', ')}`)
}
buildJavaScript()
console.log(binary)
