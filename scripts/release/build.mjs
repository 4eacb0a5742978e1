// npm run release:build
import { rmSync } from 'node:fs'
import { join } from 'node:path'
import { fail, root, succeeds } from '../lib/command.mjs'
import { readCommandLine } from '../lib/options.mjs'
import { buildBinding, buildJavaScript, hostTriple } from '../lib/setup.mjs'
import { unmetNeeds } from './elf.mjs'
import { GLIBC, targets } from './targets.mjs'

const USAGE = `Usage: npm run release:build -- [OPTION...]

Builds a binary as it is published, and dist/. Linux binaries are linked by Zig, against glibc ${GLIBC}
or musl: pip install -r scripts/release/requirements.txt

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

const isLinux = target.platform === 'linux'
const libc = target.abi === 'musl' ? 'musl' : { glibc: GLIBC }
// Left to itself, the napi command would compile cargo-zigbuild and install it for the user.
if (isLinux && !(succeeds(['cargo-zigbuild', '--version']) && succeeds(['readelf', '--version']))) {
  fail('This needs readelf (binutils) and Zig: pip install -r scripts/release/requirements.txt')
}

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
