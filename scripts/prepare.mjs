// npm runs this before it packs, and when it installs the package from git.
import { build } from './lib/setup.mjs'

// Before version 11, `npm pack` runs it in spite of --ignore-scripts.
if (process.env.npm_config_ignore_scripts !== 'true') build()
