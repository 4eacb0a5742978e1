import { join } from 'node:path'
import type { TestContext } from 'vitest'
import { Program } from '../../support/program.js'
import { DOMAIN } from '../fixtures.js'

/** The command line of a program in ../programs. Objects become JSON. */
export function program(name: string, ...args: (string | object)[]): string[] {
  const path = join(import.meta.dirname, '../programs', `${name}.mjs`)
  const words = args.map((arg) => (typeof arg === 'string' ? arg : JSON.stringify(arg)))
  return [process.execPath, '--expose-gc', path, ...words]
}

/** Starts a program where the participants of this process can reach it. */
export function startBeside(context: TestContext, command: string[]): Program {
  const env = { STARLING_DOMAIN: String(DOMAIN), STARLING_LOCALHOST_ONLY: '1' }
  return new Program(context, command, { env })
}
