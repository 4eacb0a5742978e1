import { t, toIdl } from 'starling-dds'
import { expect, test } from 'vitest'
import { ddsError, eventually, join, Reading } from './fixtures.js'

test('a participant explains why the endpoints of two others do not match', async (context) => {
  const [watcher, here, there] = [join(context), join(context), join(context)]
  const Other = t.struct('test::Reading', { sensor: t.key(t.string()) })
  const writer = here.topic('explained', Reading).writer({ deadline: 200 })
  const fitting = there.topic('explained', Reading).reader()
  const reader = there.topic('explained', Other).reader({ deadline: 100 })
  await eventually(() => {
    expect([
      watcher.discoveredPublications().length,
      watcher.discoveredSubscriptions().length,
    ]).toEqual([1, 2])
  })

  const causes = await watcher.explainMismatch(writer.guid, reader.guid)
  expect(causes).toMatchObject([
    { kind: 'type', problem: expect.stringContaining('`seq`') },
    {
      kind: 'deadline',
      offered: '200ms',
      requested: '100ms',
      remedy: expect.stringContaining('at most 100ms'),
    },
  ])
  expect(await watcher.mismatches()).toEqual([
    {
      writer: writer.guid,
      reader: reader.guid,
      writerTopic: 'explained',
      readerTopic: 'explained',
      causes,
    },
  ])
  expect(await watcher.explainMismatch(writer.guid, fitting.guid)).toEqual([])
  expect(toIdl(await watcher.findType(reader.guid))).toContain('string sensor')
  await expect(watcher.findType(here.guid)).rejects.toEqual(ddsError('BAD_PARAMETER', 'no known'))
})

test('a wait for a match that times out suggests a near name', async (context) => {
  const participant = join(context)
  join(context).topic('rt/chatter', Reading).writer()
  const reader = participant.topic('chatter', Reading).reader()
  await eventually(() => expect(participant.discoveredPublications()).toHaveLength(1))
  expect(participant.similarTopics('chater')).toEqual(['rt/chatter'])
  await expect(reader.waitForMatched({ timeout: 0 })).rejects.toEqual(
    ddsError('TIMEOUT', `name the reader's topic "rt/chatter"`),
  )
})

test('ignoring an endpoint is a cause too', async (context) => {
  const participant = join(context)
  const topic = participant.topic('ignored', Reading)
  const [writer, reader] = [topic.writer(), topic.reader()]
  participant.ignorePublication(writer.guid)
  expect(await participant.explainMismatch(writer.guid, reader.guid)).toMatchObject([
    { kind: 'ignored', problem: expect.stringContaining('the writer') },
  ])
})
