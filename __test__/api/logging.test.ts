import { readFileSync } from 'node:fs'
import { join as joinPath } from 'node:path'
import { configureLogging, flushLog, type LogRecord } from 'starling-dds'
import { afterEach, expect, test, type TestContext } from 'vitest'
import { directoryWith } from '../cli/starling.js'
import { Program } from '../support/program.js'
import { ddsError, DOMAIN, eventually, join, Reading, warnings } from './fixtures.js'

afterEach(() => configureLogging())

function mismatch(context: TestContext, name: string): void {
  const topic = join(context).topic(name, Reading)
  topic.writer({ reliability: 'best-effort' })
  topic.reader()
}

const logFile = (context: TestContext) => joinPath(directoryWith(context), 'dds.log')

test('a callback gets the records that pass both filters, with no flush', async (context) => {
  const [all, grave]: [LogRecord[], LogRecord[]] = [[], []]
  configureLogging({
    filter: 'warn,starling_rtps=debug',
    outputs: [
      { callback: (record) => all.push(record) },
      { callback: (record) => grave.push(record), filter: 'warn' },
    ],
  })
  join(context, { name: 'boiler' })
  mismatch(context, 'odd')
  const found = expect.objectContaining({ level: 'debug', fields: { name: '"boiler"' } })
  await eventually(() => expect(all).toContainEqual(found))
  expect(grave).toEqual([
    {
      time: expect.closeTo(Date.now(), -6),
      level: 'warn',
      target: expect.stringMatching(/^starling_rtps/),
      message: expect.stringContaining('no match on topic "odd"'),
      fields: {},
    },
  ])
})

test('after a flush a file and a callback have all, though another callback throws', (context) => {
  const [file, records, thrown] = [logFile(context), [] as LogRecord[], warnings(context)]
  const callbacks = [() => JSON.parse('{'), (record: LogRecord) => records.push(record)]
  configureLogging({
    filter: 'warn',
    outputs: [{ file }, ...callbacks.map((callback) => ({ callback }))],
  })
  mismatch(context, 'odd')
  flushLog()
  expect(readFileSync(file, 'utf8')).toMatch(/^\S+Z {2}WARN \S+: no match on topic "odd".*\n$/)
  expect([records.length, thrown.length]).toEqual([1, 1])
})

test('function entry shows calls, but not those that an output makes', async (context) => {
  const writer = join(context).topic('calls', Reading).writer()
  const calls: LogRecord[] = []
  const callback = (record: LogRecord) =>
    calls.push(record) && writer.tryWrite({ sensor: 1, seq: 1 })
  configureLogging({ filter: 'off', functionEntry: true, outputs: [{ callback }] })
  await writer.write({ sensor: 1, seq: 0 })
  flushLog()
  flushLog()
  const own = calls.filter(({ fields }) => fields.entity === writer.guid)
  expect(own).toMatchObject([{ level: 'trace', message: 'write', fields: { kind: 'writer' } }])
})

test.for([
  [{ filter: 'loud' }, 'filter: expected off, error, warn'],
  [{ outputs: [{ console: true, filter: 'a=b' }] }, 'the filter of an output'],
  [{ outputs: [] }, 'must not be empty'],
  [{ outputs: [{}] }, 'exactly one of'],
  [{ outputs: [{ console: true, file: 'x' }] }, 'exactly one of'],
  [{ outputs: [{ callback: 1 }] }, 'must be a function'],
  [{ outputs: [{ file: '/no/such/folder/log' }] }, 'cannot open the log file "/no/such'],
  [{ output: [] }, "did you mean 'outputs'"],
] as const)('%j is refused', ([options, words]) => {
  expect(() => configureLogging(options as never)).toThrow(ddsError('BAD_PARAMETER', words))
})

test('RUST_LOG applies once logging is set up, and an exit loses nothing', async (context) => {
  const file = logFile(context)
  const script = `
    const { configureLogging, Participant, t } = require('starling-dds')
    const topic = new Participant({ transports: ['local'] }).topic('odd', t.struct('Odd', { n: t.int32 }))
    const callback = ({ level }) => console.log(level)
    configureLogging({ outputs: [{ file: process.argv[1] }, { callback }, { console: true }] })
    topic.writer({ reliability: 'best-effort' })
    topic.reader()
    process.exit()`
  const env = { STARLING_DOMAIN: String(DOMAIN), RUST_LOG: 'off,x[y]=info,starling_rtps=warn' }
  const run = (more = {}) =>
    new Program(context, [process.execPath, '-e', script, file], { env: { ...env, ...more } })
  const [heard, muted] = [run(), run({ RUST_LOG: 'error' })]
  expect([await heard.finish(), await muted.finish()]).toEqual([['warn'], []])
  expect(heard.errors).toContain('no match')
  expect(readFileSync(file, 'utf8')).toBe(heard.errors)
})
