// The platforms that a release has binaries for, as package.json lists them.
import { parseTriple } from '@napi-rs/cli'
import { readManifest } from '../lib/command.mjs'

/** The oldest glibc that Rust supports. Linux binaries need no newer one. */
export const GLIBC = '2.17'

/** Where the tarballs are, unless a command is told otherwise. */
export const PACKAGES = 'target/npm'

export const manifest = readManifest()

/** @typedef {ReturnType<typeof targetOf>} Target */

/** @param {string} triple */
function targetOf(triple) {
  const { platform, abi, platformArchABI: id } = parseTriple(triple)
  const binary = `${manifest.napi.binaryName}.${id}.node`
  return { triple, platform, abi, id, binary, name: `${manifest.name}-${id}` }
}

/** @type {Target[]} */
export const targets = manifest.napi.targets.map(targetOf)

/**
 * The name that npm gives the tarball of one of our packages.
 * @param {string} name
 */
export const tarballOf = (name) => `${name}-${manifest.version}.tgz`
