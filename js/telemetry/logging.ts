import type { NativeLog } from '../../index.js'
import { native } from '../native.js'
import { badParameter, oneOf } from '../options.js'
import { callSafely, checkFunction } from '../runtime/callbacks.js'
import { checked, flag, listOf, text, type Checks } from '../runtime/checks.js'
import { callNative } from '../runtime/native-errors.js'

/** How much a record matters. */
export type LogLevel = 'error' | 'warn' | 'info' | 'debug' | 'trace'

/** A level, and others for some modules, as in `'info,starling_rtps=debug'`. */
export type LogFilter = LogLevel | 'off' | (string & {})

/** One entry of the log. */
export interface LogRecord {
  /** When it was made, in milliseconds like `Date.now()`. */
  readonly time: number
  /** How much it matters. */
  readonly level: LogLevel
  /** The module that made it, by which filters choose. */
  readonly target: string
  /** What happened, for people. */
  readonly message: string
  /** Its other values, by name. */
  readonly fields: Readonly<Record<string, string>>
}

/** @inline */
type Callback = (record: LogRecord) => unknown

/** Where records go. */
export type LogOutput = (
  | {
      /** To standard error. */
      console: true
    }
  | {
      /** To this file, which is created or appended to. */
      file: string
    }
  | {
      /** To this function. */
      callback: Callback
    }
) & {
  /** Of what the global filter passes, it gets only what this does too. */
  filter?: LogFilter | undefined
}

/** What is logged, and where to. */
export interface LoggingOptions {
  /** What is logged at all. By default `STARLING_LOG`, else `RUST_LOG`, else `'warn'`. */
  filter?: LogFilter | undefined
  /** By default, the console. */
  outputs?: readonly LogOutput[] | undefined
  /** Logs each call into an entity, at the level `trace` and whatever the global filter. */
  functionEntry?: boolean | undefined
}

interface AnyOutput {
  console?: true
  file?: string
  callback?: Callback
  filter?: string
}

const OUTPUT_CHECKS: Checks<AnyOutput> = {
  console: (name, value) => oneOf(name, value, [true]),
  file: text,
  callback: (name, value) => (checkFunction(name, value), value),
  filter: text,
}

function output(_name: string, value: unknown): AnyOutput {
  const given = checked('an output', value as AnyOutput, OUTPUT_CHECKS)
  if (Object.keys(given).filter((name) => name !== 'filter').length === 1) return given
  throw badParameter('an output must have exactly one of console, file and callback')
}

const CHECKS: Checks<LoggingOptions> = {
  filter: text,
  outputs: listOf(output),
  functionEntry: flag,
}

let current: { readonly log: NativeLog; readonly callbacks: readonly Callback[] } | undefined

function deliver(to = current): void {
  to?.callbacks.forEach((callback, index) =>
    to.log.drain(index, (json) => void callSafely(() => callback(JSON.parse(json)))),
  )
}

/** Sets up the log of the process, in place of what was there. If it fails, nothing changes. */
export function configureLogging(options?: LoggingOptions): void {
  const given = checked('configureLogging', options, CHECKS)
  const outputs = (given.outputs ?? []) as AnyOutput[]
  if (given.outputs !== undefined && outputs.length === 0) {
    throw badParameter("outputs must not be empty; for no log, give the filter 'off'")
  }
  const json = JSON.stringify({
    ...given,
    outputs: outputs.map((it) => ({ ...it, callback: it.callback && true })),
  })
  const log = callNative(() => new native.NativeLog(json, () => deliver()))
  const former = current
  current = { log, callbacks: outputs.flatMap((it) => it.callback ?? []) }
  if (former === undefined) process.on('exit', flushLog)
  else deliver(former)
}

/** Returns once every output has all the records so far. The end of the process does it too. */
export function flushLog(): void {
  native.flushLog()
  deliver()
}
