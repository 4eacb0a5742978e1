import { existsSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { home, requireAtRunTime } from './location.js'

type Binding = typeof import('../index.js')

/** The C library that this Node is linked against, which decides the binary that it can load. */
function libc(): 'glibc' | 'musl' | 'msvc' | 'system' {
  if (process.platform === 'win32') return 'msvc'
  if (process.platform !== 'linux') return 'system'
  try {
    // A report takes as long as the rest of loading the package.
    const mappings = readFileSync('/proc/self/maps', 'latin1')
    if (mappings.includes('/ld-musl-')) return 'musl'
    if (mappings.includes('/libc.so.6')) return 'glibc'
  } catch {
    // It may be hidden, or forbidden.
  }
  // Left to its defaults, a report looks up the host name of every open socket.
  const report: NodeJS.ProcessReport & { excludeNetwork?: boolean } = process.report
  const { excludeNetwork = false } = report
  report.excludeNetwork = true
  const { header } = report.getReport() as { header?: { glibcVersionRuntime?: string } }
  report.excludeNetwork = excludeNetwork
  return header?.glibcVersionRuntime === undefined ? 'musl' : 'glibc'
}

function load(): Binding {
  const { platform, arch } = process
  const library = libc()
  const eabi = platform === 'linux' && arch === 'arm' ? 'eabihf' : ''
  const abi = { glibc: '-gnu', musl: '-musl', msvc: '-msvc', system: '' }[library]
  const name = `starling.${platform}-${arch}${abi}${eabi}.node`
  const path = join(home, name)
  if (!existsSync(path)) {
    throw new Error(
      `starling-dds has no binary for OS ${platform}, CPU ${arch}, libc ${library} (${name}). ` +
        'Install the package from its git repository, which builds one with Rust.',
    )
  }
  return requireAtRunTime(path) as Binding
}

/** The binding built from crates/node. */
export const native: Binding = load()
