// npm runs this before it packs, and when it installs the package from git.
import { rmSync } from 'node:fs'
import { join } from 'node:path'
import { root } from './lib/command.mjs'
import { build } from './lib/setup.mjs'

// Before version 11, `npm pack` runs it in spite of --ignore-scripts.
if (process.env.npm_config_ignore_scripts !== 'true') {
  // The compiler leaves behind the output of sources that are gone.
  rmSync(join(root, 'dist'), { recursive: true, force: true })
  build()
}
