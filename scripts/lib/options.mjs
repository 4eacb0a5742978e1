import { parseArgs } from 'node:util'
import { fail, messageOf } from './command.mjs'

/**
 * Reads the command line, or exits with the usage.
 * @template {NonNullable<import('node:util').ParseArgsConfig['options']>} const Options
 * @template Settings
 * @param {string} usage
 * @param {Options} options
 * @param {(values: ReturnType<typeof parseArgs<{ options: Options }>>['values'], words: string[]) => Settings} check
 */
export function readCommandLine(usage, options, check, { allowPositionals = false } = {}) {
  if (process.argv.includes('--help') || process.argv.includes('-h')) {
    console.log(usage)
    process.exit(0)
  }
  try {
    const { values, positionals } = parseArgs({ options, allowPositionals })
    return check(values, positionals)
  } catch (error) {
    return fail(`${messageOf(error)}\n\n${usage}`)
  }
}

/**
 * @param {string} option
 * @param {string} text
 * @param {number} min
 * @param {number} max
 */
export function numberIn(option, text, min, max) {
  const number = text.trim() === '' ? NaN : Number(text)
  if (number >= min && number <= max) return number
  throw new Error(`--${option} takes a number from ${min} to ${max}`)
}

/** @type {typeof numberIn} */
export function integerIn(option, text, min, max) {
  const number = numberIn(option, text, min, max)
  if (Number.isInteger(number)) return number
  throw new Error(`--${option} takes a whole number`)
}
