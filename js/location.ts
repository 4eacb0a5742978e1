// Where the package finds its files. Bundlers get scripts/bundled/location.mjs in place of this.

import { join } from 'node:path'

/** The folder in which a binary may lie. */
export const home: string = join(__dirname, '..')

/** Loads what no bundler should try to include. */
export const requireAtRunTime: NodeJS.Require = require
