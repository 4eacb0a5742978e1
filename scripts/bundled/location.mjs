// What js/location.ts is inside an application's bundle, which may be CommonJS or an ES module.
import { readdirSync } from 'node:fs'
import { createRequire } from 'node:module'
import { dirname } from 'node:path'
import { fileURLToPath } from 'node:url'

const bundle = typeof __filename === 'string' ? __filename : fileURLToPath(import.meta.url)

/** The bundle if it has a binary beside it, or else the installed package, if there is one. */
function origin() {
  try {
    const hasBinary = readdirSync(dirname(bundle)).some((name) => /^starling\..+\.node$/.test(name))
    return hasBinary ? bundle : createRequire(bundle).resolve('starling-dds/package.json')
  } catch {
    return bundle
  }
}

const file = origin()

export const home = dirname(file)
export const requireAtRunTime = createRequire(file)
