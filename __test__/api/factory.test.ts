import { factory } from 'starling-dds'
import { afterEach, expect, test } from 'vitest'
import { ddsError, DOMAIN, join, utf8 } from './fixtures.js'

const original = factory.defaultParticipantQos()

afterEach(() => {
  factory.setDefaultParticipantQos(original)
  factory.autoEnable = true
})

test('lookupParticipant gives the oldest open participant of a domain', async (context) => {
  expect(factory.lookupParticipant(DOMAIN)).toBeUndefined()
  const [older, younger] = [join(context), join(context)]
  expect(factory.lookupParticipant(DOMAIN)).toBe(older)
  expect(factory.lookupParticipant(DOMAIN + 1)).toBeUndefined()
  void older.close()
  expect(factory.lookupParticipant(DOMAIN)).toBe(younger)
})

test('the pool has one participant for a domain, until its last use ends', async (context) => {
  const own = join(context)
  const share = (name: string) => factory.sharedParticipant(DOMAIN, { name })
  const [a, b] = [share('first'), share('second')]
  {
    await using other = factory.sharedParticipant(DOMAIN + 1)
    expect(other.participant.domain).toBe(DOMAIN + 1)
  }
  expect(factory.lookupParticipant(DOMAIN + 1)).toBeUndefined()
  expect(a.participant).toBe(b.participant)
  expect(a.participant).not.toBe(own)
  expect(b.participant.name).toBe('first')
  expect(() => share(1 as never)).toThrow(ddsError('BAD_PARAMETER', 'name'))
  await a.release()
  await a.release()
  expect(b.participant.closed).toBe(false)
  await b.release()
  expect(b.participant.closed).toBe(true)
})

test('the pool replaces a participant that somebody has closed', async () => {
  const stale = factory.sharedParticipant(DOMAIN)
  void stale.participant.close()
  await using fresh = factory.sharedParticipant(DOMAIN)
  await stale.release()
  expect(fresh.participant.closed).toBe(false)
})

test('new participants start from the default QoS', (context) => {
  expect(join(context).qos()).toEqual(original)
  factory.setDefaultParticipantQos({ name: 'plant', userData: 'a' })
  factory.setDefaultParticipantQos({ properties: { site: 'north' } })
  const qos = { ...original, name: 'plant', userData: utf8('a'), properties: { site: 'north' } }
  expect(factory.defaultParticipantQos()).toEqual(qos)
  expect(join(context).qos()).toEqual(qos)
  expect(join(context, { name: 'boiler' }).qos()).toEqual({ ...qos, name: 'boiler' })
})

test('a default that no participant could have is refused, and changes nothing', () => {
  expect(() => factory.setDefaultParticipantQos({ userData: 'a', name: 'a\0b' })).toThrow(
    ddsError('BAD_PARAMETER', 'NUL'),
  )
  expect(factory.defaultParticipantQos()).toEqual(original)
})

test('without autoEnable, participants are made disabled', (context) => {
  factory.autoEnable = false
  expect(join(context).enabled).toBe(false)
  expect(join(context, { enabled: true }).enabled).toBe(true)
  expect(() => (factory.autoEnable = 1 as never)).toThrow(ddsError('BAD_PARAMETER', 'autoEnable'))
})

test.for([undefined, '1', 233])('%j is no domain', (domain) => {
  const refusal = ddsError('BAD_PARAMETER', new RegExp(`domain.*${domain}`))
  expect(() => factory.lookupParticipant(domain as never)).toThrow(refusal)
  expect(() => factory.sharedParticipant(domain as never)).toThrow(refusal)
})
