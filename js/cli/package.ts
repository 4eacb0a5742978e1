import { readFileSync } from 'node:fs'
import { join } from 'node:path'

/** The directory of the package that this command belongs to. */
export const packageRoot = join(__dirname, '..', '..')

export const manifest = JSON.parse(readFileSync(join(packageRoot, 'package.json'), 'utf8')) as {
  version: string
}
