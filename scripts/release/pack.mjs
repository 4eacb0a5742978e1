// npm run release:pack
import { resolve } from 'node:path'
import { fail, messageOf, root } from '../lib/command.mjs'
import { readCommandLine } from '../lib/options.mjs'
import { packRelease } from './packages.mjs'
import { PACKAGES } from './targets.mjs'

const USAGE = `Usage: npm run release:pack -- [--to FOLDER]

Packs the build that is there: the root package, and a package for each binary.

  --to FOLDER  Where the tarballs go (${PACKAGES})`

const { to } = readCommandLine(USAGE, { to: { type: 'string', default: PACKAGES } }, (it) => it)
const tarballs = await packRelease(resolve(root, to)).catch((error) => fail(messageOf(error)))
console.log(Object.values(tarballs).join('\n'))
