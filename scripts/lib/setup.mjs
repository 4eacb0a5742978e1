import { spawnSync } from 'node:child_process'
import { readFileSync, rmSync } from 'node:fs'
import { join } from 'node:path'
import { fail, installedVersion, isOlder, npm, output, root, run, tool } from './command.mjs'

/** What the tests and the debug binding are built with. Any other choice compiles the crates again. */
export const WORKSPACE = ['--workspace', '--features=starling-dds/serde']

/** @param {string} path */
const read = (path) => readFileSync(join(root, path), 'utf8')

function requireRust() {
  const needed = /^rust-version = "(.+)"/m.exec(read('Cargo.toml'))?.[1] ?? ''
  const { stdout } = spawnSync('cargo', ['--version'], { cwd: root, encoding: 'utf8' })
  const found = /^cargo (\d+\.\d+)/.exec(stdout ?? '')?.[1]
  if (found === undefined || isOlder(found, needed)) {
    fail(`Building Starling needs Rust ${needed} or later: install it from https://rustup.rs.`)
  }
}

/** Whether every development dependency is installed, at the version in the lock file. */
function dependenciesAreInstalled() {
  const { packages } = JSON.parse(read('package-lock.json'))
  return Object.keys(packages[''].devDependencies).every(
    (name) => installedVersion(name) === packages[`node_modules/${name}`].version,
  )
}

/** The Rust target that this machine is. */
export function hostTriple() {
  requireRust()
  return output(['rustc', '--print', 'host-tuple']).trim()
}

/**
 * Builds the binding and its typings with the napi command.
 * @param {readonly string[]} options
 */
export function buildBinding(options) {
  const paths = ['--manifest-path=crates/node/Cargo.toml', '--output-dir=.']
  const outputs = ['--platform', '--no-js', '--no-const-enum']
  run([...tool('@napi-rs/cli', 'napi'), 'build', ...paths, ...outputs, ...options])
}

/** Emits dist/. */
export function buildJavaScript() {
  // The compiler leaves behind the output of sources that are gone.
  rmSync(join(root, 'dist'), { recursive: true, force: true })
  run([...tool('typescript', 'tsc'), '--project', 'js'])
  run([process.execPath, 'scripts/bundle.mjs'])
}

/**
 * Installs what is missing, then brings the binding, its typings and dist/ up to date. With
 * `STARLING_PREBUILT=1`, the binding that is there stays, and no Rust is needed.
 * @param {'release' | 'debug'} [profile]
 */
export function build(profile = 'release') {
  const isPrebuilt = process.env.STARLING_PREBUILT === '1'
  if (!isPrebuilt) requireRust()
  if (!dependenciesAreInstalled()) {
    run([...npm(), 'ci', '--include=dev', '--ignore-scripts', '--no-audit', '--no-fund'])
  }
  if (isPrebuilt) console.error('STARLING_PREBUILT is set, so the binding is not built.')
  else if (profile === 'release') buildBinding(['--release'])
  else run([process.execPath, 'scripts/debug-binding.mjs'])
  buildJavaScript()
}
