import { spawnSync } from 'node:child_process'
import { existsSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { fail, root, run, tool } from './command.mjs'

/** What the tests and the debug binding are built with. Any other choice compiles the crates again. */
export const WORKSPACE = ['--workspace', '--features=starling-dds/serde']

/** @param {string} path */
const read = (path) => readFileSync(join(root, path), 'utf8')

function requireRust() {
  const needed = /^rust-version = "(.+)"/m.exec(read('Cargo.toml'))?.[1] ?? ''
  const { stdout } = spawnSync('cargo', ['--version'], { cwd: root, encoding: 'utf8' })
  const found = /^cargo (\d+\.\d+)/.exec(stdout ?? '')?.[1]
  if (found === undefined || found.localeCompare(needed, 'en', { numeric: true }) < 0) {
    fail(`Building Starling needs Rust ${needed} or later: install it from https://rustup.rs.`)
  }
}

/** Whether every development dependency is installed, at the version in the lock file. */
function dependenciesAreInstalled() {
  const { packages } = JSON.parse(read('package-lock.json'))
  return Object.keys(packages[''].devDependencies).every((name) => {
    const directory = `node_modules/${name}`
    const manifest = `${directory}/package.json`
    return (
      existsSync(join(root, manifest)) &&
      JSON.parse(read(manifest)).version === packages[directory].version
    )
  })
}

function installDependencies() {
  const npm = process.env.npm_execpath ? [process.execPath, process.env.npm_execpath] : ['npm']
  run([...npm, 'ci', '--include=dev', '--ignore-scripts', '--no-audit', '--no-fund'])
}

function buildReleaseBinding() {
  run([
    ...tool('@napi-rs/cli', 'napi'),
    'build',
    '--manifest-path=crates/node/Cargo.toml',
    '--output-dir=.',
    '--platform',
    '--no-js',
    '--no-const-enum',
    '--release',
  ])
}

/**
 * Installs what is missing, then brings the binding, its typings and dist/ up to date.
 * @param {'release' | 'debug'} [profile]
 */
export function build(profile = 'release') {
  requireRust()
  if (!dependenciesAreInstalled()) installDependencies()
  if (profile === 'release') buildReleaseBinding()
  else run([process.execPath, 'scripts/debug-binding.mjs'])
  run([...tool('typescript', 'tsc'), '--project', 'js'])
  run([process.execPath, 'scripts/bundle.mjs'])
}
