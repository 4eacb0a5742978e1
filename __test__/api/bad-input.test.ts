import { createSocket } from 'node:dgram'
import { configureLogging, flushLog } from 'starling-dds'
import { expect, test } from 'vitest'
import { deliver, eventually, link, Reading, readings, seqs } from './fixtures.js'

/** A header, and a DATA that claims more bytes than follow. */
const CUT_SHORT = Buffer.from('RTPS\x02\x05\0\0no such peer\x15\x01\x70\0')

test('malformed datagrams are all counted, logged once, and stop no stream', async (context) => {
  const warnings: string[] = []
  configureLogging({ outputs: [{ callback: ({ message }) => void warnings.push(message) }] })
  const { writer, reader } = await link(context, Reading)
  const { participant } = reader.topic
  const port = Number(participant.network().addresses[0]?.split(':').at(-1))
  const socket = createSocket('udp4')
  context.onTestFinished(() => void socket.close())

  for (let sent = 0; sent < 20; sent++) socket.send(CUT_SHORT, port, '127.0.0.1')
  await deliver(writer, ...readings(3))

  expect(seqs(reader.take())).toEqual([0, 1, 2])
  await eventually(() =>
    expect(participant.stats().droppedInput).toMatchObject({ total: 20, malformedMessages: 20 }),
  )
  flushLog()
  expect(warnings.filter((it) => it.startsWith('dropped'))).toEqual([
    'dropped a message from the network (1 so far): an element is cut short',
  ])
})
