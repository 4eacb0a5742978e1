// What `starling pub` makes of its input, short of publishing it.
import { Readable } from 'node:stream'
import { t, type TopicSchema } from 'starling-dds'
import { expect, test } from 'vitest'
import { changeOf, readEntries } from '../../js/cli/json/input.js'

const Note = t.struct('Note', {
  id: t.key(t.int32),
  at: t.optional(t.uint64),
  text: t.optional(t.string()),
})

async function read(input: string | Buffer, schema: TopicSchema = Note) {
  // A pipe may part the input anywhere.
  const pieces = [...Buffer.from(input)].map((byte) => Uint8Array.of(byte))
  const changes = []
  for await (const entry of readEntries(Readable.from(pieces)))
    changes.push(changeOf(schema, entry))
  return changes
}

const TWO = '{"id":1,"text":"é}\\""}\n{"id":2}\n'

test.for([
  ['a byte-order mark and CRLF', `\ufeff${TWO.replaceAll('\n', '\r\n')}`],
  ['UTF-16', Buffer.from(`\ufeff${TWO}`, 'utf16le')],
  ['big-endian UTF-16 with no mark', Buffer.from(TWO, 'utf16le').swap16()],
  [
    'an indented array',
    JSON.stringify(
      [
        { id: 1, text: 'é}"' },
        { id: 2, at: null },
      ],
      null,
      2,
    ),
  ],
  ['the names of topics', TWO.replaceAll(/^\{/gm, 'a/b: {')],
  ['only `data`', TWO.replaceAll(/^.+$/gm, '{"data":$&}')],
] as const)('input with %s gives the same values', async ([, input]) => {
  expect(await read(input)).toEqual([
    ['write', { id: 1, text: 'é}"' }],
    ['write', { id: 2 }],
  ])
})

test('a member named `data` is not taken for what echo prints', async () => {
  const Text = t.struct('Text', { data: t.string() })
  const input = '{"data":"a"} {"version":1,"topic":"t","data":{"data":"b"}}'
  expect(await read(input, Text)).toEqual([
    ['write', { data: 'a' }],
    ['write', { data: 'b' }],
  ])
})

test('an integer keeps every digit, however it is spelled', async () => {
  const changes = await read(
    '{"at":9007199254740993} {"at":"9007199254740993"} {"at":9.007199254740993e15}',
  )
  expect(changes).toEqual(Array.from({ length: 3 }, () => ['write', { at: 2n ** 53n + 1n }]))
})

test.for([
  ['{"id":1}\nhello\n', 'line 2: expected a JSON object, not "hello"'],
  ['{"id":1}\n\n{"id":\n', 'line 3: the input ends within this value'],
  ["{'id':1}", 'line 1: this is no JSON'],
  ['{\n"id": NaN}', /line 2: .*`NaN}`/],
  ['{"id":1,"id":2}', "Duplicate key 'id'"],
  ['{"idd":1}', 'Note has no member "idd"; it has id, at, text'],
  ['{"at":9007199254740992.5}', 'Note.at: 9007199254740992.5 is no integer'],
  ['{"at":1e999999999}', 'too large'],
  [`{"id":${'['.repeat(2000)}`, 'nested more than 1024 deep'],
  ['{"version":2,"topic":"t","data":{}}', 'a later version'],
  [Buffer.from('{"text":"é"}', 'latin1'), 'save it as UTF-8'],
] as const)('a mistake is named: %#', async ([input, message]) => {
  await expect(read(input)).rejects.toThrow(message)
})
