import { execFile } from 'node:child_process'
import { mkdirSync } from 'node:fs'
import { join } from 'node:path'
import { promisify } from 'node:util'
import type { TestContext } from 'vitest'
import { root } from '../../scripts/lib/command.mjs'
import { need, python } from './prerequisites.js'

const source = join(root, '__test__/peers')

/** A DDS implementation that has a program in __test__/peers. */
export interface Implementation {
  name: string
  /** The program's command line. The program is built first if need be. */
  command(context: TestContext): Promise<string[]>
}

function compiled(name: string, vendor: 'cyclone' | 'fastdds'): Implementation {
  const directory = join(root, '.cache/peers', vendor)
  const target = `${vendor}-peer`
  let built: Promise<unknown> | undefined
  return {
    name,
    async command(context) {
      need(context, vendor)
      mkdirSync(directory, { recursive: true })
      // Test files run in several processes at once, hence the lock.
      const make = ['lock', 'make', '-f', join(source, 'Makefile'), `SOURCE=${source}`, target]
      await (built ??= promisify(execFile)('flock', make, { cwd: directory }))
      return [join(directory, target)]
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
