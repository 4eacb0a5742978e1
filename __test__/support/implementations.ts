import { execFile } from 'node:child_process'
import { mkdirSync } from 'node:fs'
import { join } from 'node:path'
import { promisify } from 'node:util'
import type { TestContext } from 'vitest'
import { root } from '../../scripts/lib/command.mjs'
import { has, need, python } from './prerequisites.js'

const source = join(root, '__test__/peers')

/** A DDS implementation that has a program in __test__/peers. */
export interface Implementation {
  name: string
  /** The program's command line. The program is built first if need be. */
  command(context: TestContext): Promise<string[]>
}

type Vendor = 'cyclone' | 'fastdds'

const builds: Partial<Record<Vendor, Promise<string>>> = {}

async function make(vendor: Vendor): Promise<string> {
  const directory = join(root, '.cache/peers', vendor)
  const target = `${vendor}-peer`
  mkdirSync(directory, { recursive: true })
  // Test files run in several processes at once, hence the lock.
  const command = ['lock', 'make', '-f', join(source, 'Makefile'), `SOURCE=${source}`, target]
  await promisify(execFile)('flock', command, { cwd: directory })
  return join(directory, target)
}

const build = (vendor: Vendor) => (builds[vendor] ??= make(vendor))

/** Builds the peers before they are needed. A failure is left to the tests that need them. */
export async function buildAhead(): Promise<void> {
  await Promise.allSettled((['cyclone', 'fastdds'] as const).filter(has).map(build))
}

function compiled(name: string, vendor: Vendor): Implementation {
  return {
    name,
    async command(context) {
      need(context, vendor)
      return [await build(vendor)]
    },
  }
}

export const cyclone = compiled('Cyclone DDS (C)', 'cyclone')

export const fastdds = compiled('Fast DDS', 'fastdds')

export const cyclonePython: Implementation = {
  name: 'Cyclone DDS (Python)',
  async command(context) {
    need(context, 'cyclonePython')
    return [python, join(source, 'cyclone.py')]
  },
}

export const starling: Implementation = {
  name: 'Starling',
  command: async () => [process.execPath, join(source, 'starling.mjs')],
}

export const isCyclone = (it: Implementation) => it === cyclone || it === cyclonePython
