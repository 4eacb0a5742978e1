import { expect, test } from 'vitest'
import { ddsError, deliver, eventually, Reading, readings, topics } from './fixtures.js'

test('every entity counts what its endpoints carry, closed ones included', async (context) => {
  const { here, there } = topics(context, Reading)
  const [publisher, subscriber] = [here.participant.publisher(), there.participant.subscriber()]
  const view = there.filtered('seq < 2')
  const [writer, reader] = [publisher.writer(here), subscriber.reader(there)]
  view.reader()
  await writer.waitForMatched({ count: 2 })
  await deliver(writer, ...readings(5))
  reader.take({ max: 1 })

  expect(writer.stats()).toMatchObject({ sent: 5, unacknowledged: 0, mismatches: 0 })
  expect(reader.stats()).toMatchObject({ received: 5, queued: 4, lost: 0 })
  expect(subscriber.stats()).toMatchObject({ sent: 0, received: 5, queued: 4 })
  expect(view.stats()).toMatchObject({ received: 2, queued: 2 })
  expect(there.stats()).toMatchObject({ received: 7, queued: 6 })

  await Promise.all([publisher.close(), subscriber.close(), view.close()])
  expect(here.stats()).toMatchObject({ sent: 5 })
  expect(there.stats()).toMatchObject({ received: 7, queued: 0 })
  expect(() => writer.stats()).toThrow(ddsError('ALREADY_DELETED'))
  await there.close()
  expect(there.participant.stats()).toMatchObject({
    sent: 0,
    received: 7,
    droppedInput: { total: 0, malformedMessages: 0 },
  })
})

test('a participant counts its peers, and not the samples that tell of them', async (context) => {
  const { here, there } = topics(context, Reading)
  await here.participant.builtinTopic('participants').reader().waitForData()
  expect(here.participant.stats()).toMatchObject({ received: 0, peers: 1, peersDiscovered: 1 })
  await there.participant.close()
  await eventually(() =>
    expect(here.participant.stats()).toMatchObject({ peers: 0, peersDeparted: 1, peersExpired: 0 }),
  )
})
