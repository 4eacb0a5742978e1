// A user's project outside the checkout: the tarball installed, and each program in each form.
import { cpSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { basename, join } from 'node:path'
import { build, type BuildOptions } from 'esbuild'
import { thisPlatform } from '../../js/platform.js'
import { root } from '../../scripts/lib/command.mjs'
import { install } from '../../scripts/release/install.mjs'

const top = mkdtempSync(join(tmpdir(), 'starling-runtimes-'))

export const project = join(top, 'project')
/** Has the bundles and the binary, and no `node_modules` above it. */
export const deployed = join(top, 'deployed')

/** Copied into the project, at the same paths. */
const FOLDERS = [
  'examples',
  '__test__/runtimes/programs',
  '__test__/api/programs',
  '__test__/peers/starling.mjs',
]

const PROGRAMS = {
  publisher: 'examples/temperature/publisher.mjs',
  subscriber: 'examples/temperature/subscriber.mjs',
  lateJoiner: 'examples/late-joiner.mjs',
  monitor: 'examples/ros-monitor.mjs',
  shapes: 'examples/shapes/main.mts',
  tour: '__test__/runtimes/programs/tour.mjs',
  talker: '__test__/runtimes/programs/talker.mjs',
  traced: '__test__/runtimes/programs/traced.mjs',
}

export type ProgramName = keyof typeof PROGRAMS

/** Where a program is, in each form. */
export const FORMS = {
  esm: (name) => join(project, name === 'shapes' ? 'shapes.mjs' : PROGRAMS[name]),
  commonjs: (name) => join(project, `${name}.cjs`),
  bundledEsm: (name) => join(deployed, `${name}.mjs`),
  bundledCommonjs: (name) => join(deployed, `${name}.cjs`),
} satisfies Record<string, (name: ProgramName) => string>

/** What CommonJS dependencies, such as the shapes program's `commander`, need in an ES module. */
const REQUIRE = `import { createRequire as makeRequire } from 'node:module'
const require = makeRequire(import.meta.url)`

/** As `esbuild --bundle --platform=node`. A warning is a failure. */
export async function bundle(entry: string, options: BuildOptions): Promise<string> {
  const { warnings, outputFiles } = await build({
    entryPoints: [entry],
    absWorkingDir: project,
    bundle: true,
    platform: 'node',
    ...options,
  })
  if (warnings.length > 0) throw new Error(warnings.map(({ text }) => text).join('\n'))
  return outputFiles?.[0]?.text ?? ''
}

/** esbuild cannot do this to a module that awaits at its top level. */
function toCommonjs(module: string): string {
  const body = module.replace(
    /^import (\{[^}]*\}|\w+) from (".+");$/gm,
    (_, names: string, from: string) =>
      `const ${names.replaceAll(' as ', ': ')} = require(${from});`,
  )
  return `(async () => {\n${body}\n})()\n`
}

async function makeForms(name: ProgramName): Promise<void> {
  const joined = await bundle(PROGRAMS[name], { format: 'esm', packages: 'external', write: false })
  if (name === 'shapes') writeFileSync(FORMS.esm(name), joined)
  writeFileSync(FORMS.commonjs(name), toCommonjs(joined))
  await bundle(FORMS.esm(name), {
    format: 'esm',
    outfile: FORMS.bundledEsm(name),
    banner: { js: name === 'shapes' ? REQUIRE : '' },
  })
  const outfile = FORMS.bundledCommonjs(name)
  await bundle(FORMS.commonjs(name), { format: 'cjs', outfile, minify: true })
}

function copyIn(path: string): void {
  cpSync(join(root, path), join(project, path), {
    recursive: true,
    // One would lead esbuild back to the sources.
    filter: (source) => basename(source) !== 'tsconfig.json',
  })
}

export async function createProject(): Promise<void> {
  await install(project)
  for (const path of FOLDERS) copyIn(path)
  // These are bundled while the optional package is missing.
  const names = Object.keys(PROGRAMS) as ProgramName[]
  await Promise.all(names.filter((name) => name !== 'traced').map(makeForms))
  copyIn('node_modules/@opentelemetry/api')
  await makeForms('traced')

  const { id } = thisPlatform()
  const binary = `starling.${id}.node`
  cpSync(join(project, `node_modules/starling-dds-${id}`, binary), join(deployed, binary))
}

export function removeProject(): void {
  rmSync(top, { recursive: true })
}
