import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { root } from '../lib/command.mjs'

/** A name that is a whole string, or a property of `process.env`. */
const VARIABLE = /(?<=['"]|\benv\.)(?:STARLING|ROS|AMENT_PREFIX|OTEL|RUST)_[A-Z_]+[A-Z](?![\w{])/g

/** @param {string} folder */
function variablesIn(folder) {
  return readdirSync(join(root, folder), { recursive: true, encoding: 'utf8' })
    .filter((file) => /\.(ts|rs)$/.test(file))
    .flatMap((file) => readFileSync(join(root, folder, file), 'utf8').match(VARIABLE) ?? [])
}

/** The environment variables that the sources name. The OTLP exporter reads more `OTEL_*` ones. */
export function environmentReport() {
  const crates = readdirSync(join(root, 'crates'), { withFileTypes: true })
    .filter((entry) => entry.isDirectory())
    .map(({ name }) => `crates/${name}/src`)
  const names = new Set(['js', ...crates].flatMap(variablesIn))
  return `${[...names].toSorted().join('\n')}\n`
}
