import { createSocket } from 'node:dgram'
import { once } from 'node:events'
import { Participant, presets, t } from 'starling-dds'
import { afterEach, describe, expect, test, vi, type TestContext } from 'vitest'
import { ddsError, DOMAIN, join, link, range, Reading, readings, seqs } from './fixtures.js'

afterEach(() => vi.unstubAllEnvs())

describe('QoS', () => {
  test.for([
    [{ reliabilty: 'reliable' }, "did you mean 'reliability'"],
    [{ reliability: 'best_effort' }, "did you mean 'best-effort'"],
    [{ durability: true }, "'transient-local'"],
    [{ history: 0 }, 'history'],
    [{ history: 1.5 }, 'history'],
    [{ history: 'ALL' }, "did you mean 'all'"],
    [{ maxSamples: 0 }, 'maxSamples'],
    [{ latencyBudget: -1 }, 'latencyBudget'],
    [{ latencyBudget: '1s' }, 'latencyBudget'],
    [{ partition: [1] }, 'partition'],
    ['reliable', 'an object of options'],
    [null, 'an object of options'],
  ] as const)('%j is refused', ([qos, words], context) => {
    const topic = join(context).topic('readings', Reading)
    expect(() => topic.writer(qos as never)).toThrow(ddsError('BAD_PARAMETER', words))
    expect(() => topic.reader(qos as never)).toThrow(ddsError('BAD_PARAMETER', words))
  })

  test("a reader refuses a writer's policy", (context) => {
    const topic = join(context).topic('readings', Reading)
    const qos = { autoDispose: false } as never
    expect(() => topic.reader(qos)).toThrow(ddsError('BAD_PARAMETER', 'autoDispose'))
  })

  test('policies that contradict each other are refused with both values', (context) => {
    const topic = join(context).topic('readings', Reading)
    const qos = { history: 10, maxSamplesPerInstance: 5 }
    expect(() => topic.writer(qos)).toThrow(ddsError('INCONSISTENT_POLICY', /10.*5/))
    expect(() => topic.reader(qos)).toThrow(ddsError('INCONSISTENT_POLICY', /10.*5/))
  })

  test('infinite durations and undefined options are accepted', async (context) => {
    const qos = { latencyBudget: Infinity, maxBlockingTime: Infinity, history: undefined }
    const { writer, reader } = await link(context, Reading, { writer: qos })
    await writer.write({ sensor: 1, seq: 0 }, { timeout: Infinity })
    await writer.waitForAcks({ timeout: Infinity, signal: undefined })
    expect(seqs(reader.take())).toEqual([0])
  })

  test.for([
    ['the default', {}, {}, 100],
    ['lossless', presets.lossless, presets.lossless, 120],
    ['sensorData', presets.sensorData, presets.sensorData, 5],
    ['latched', presets.latched, presets.latched, 1],
    ['the OMG defaults', presets.omgWriter, presets.omgReader, 1],
  ] as const)('%s: a reader keeps what is promised', async ([, offer, request, kept], context) => {
    const { writer, reader } = await link(context, Reading, { writer: offer, reader: request })
    for (const reading of readings(120)) {
      await writer.write(reading)
      await reader.waitForData()
      reader.read()
    }
    expect(seqs(reader.take())).toEqual(range(kept, 120 - kept))
  })

  test('a preset cannot be changed', () => {
    expect(() => Object.assign(presets.lossless, { history: 1 })).toThrow(TypeError)
  })
})

describe('a participant', () => {
  test.for([
    [{ domian: 1 }, "did you mean 'domain'"],
    [{ domain: 233 }, '232'],
    [{ domain: '1' }, 'domain'],
    [{ name: 'a\0b' }, 'NUL'],
    [{ transports: [] }, 'transport'],
    [{ transports: ['tcp'] }, "'udp'"],
    [{ peers: ['127.0.0.1:70000'] }, '127.0.0.1:70000'],
    [{ peers: ['192.0.2.256'] }, '192.0.2.256'],
    [{ denyInterfaces: ['192.0.2.0/33'] }, '192.0.2.0/33'],
    [{ allowPeers: ['robot'] }, 'subnet'],
    [{ advertise: '0.0.0.0' }, 'advertised'],
    [{ multicast: 'data' }, "'discovery'"],
    [{ localhostOnly: 1 }, 'localhostOnly'],
    [{ leaseDuration: 0 }, 'lease'],
    [{ linger: -1 }, 'linger'],
    [{ socketBufferSize: 1 }, 'socket buffer'],
    [{ maxMessageSize: 70_000 }, 'message size'],
    [{ maxMessageSize: 1000, fragmentSize: 1000 }, 'fragment size'],
    [{ maxSampleSize: 2 ** 40 }, 'sample size'],
  ] as const)('refuses %j', ([options, words]) => {
    expect(() => new Participant(options as never)).toThrow(ddsError('BAD_PARAMETER', words))
  })

  test('refuses a bad topic', (context) => {
    const participant = join(context)
    for (const name of ['', 'a\0b', 'x'.repeat(2000), '\ud800', 7 as never]) {
      expect(() => participant.topic(name, Reading)).toThrow(ddsError('BAD_PARAMETER', 'name'))
    }
    for (const schema of [undefined, {}, t.uint32]) {
      expect(() => participant.topic('readings', schema as never)).toThrow(
        ddsError('BAD_PARAMETER'),
      )
    }
  })

  test('and its entities say what they are', (context) => {
    const participant = join(context, { name: 'boiler' })
    const topic = participant.topic('readings', Reading)
    expect([participant.name, participant.domain]).toEqual(['boiler', DOMAIN])
    expect([topic.name, topic.schema]).toEqual(['readings', Reading])
    expect(topic.writer().topic.participant).toBe(participant)
    const guids = [participant, join(context), topic.writer(), topic.reader()].map((it) => it.guid)
    expect(guids).toEqual(guids.map(() => expect.stringMatching(/^[0-9a-f]{32}$/)))
    expect(new Set(guids).size).toBe(4)
  })
})

describe('the environment', () => {
  /** A socket that stands in for a peer. */
  async function listen(context: TestContext) {
    const socket = createSocket('udp4').bind(0, '127.0.0.1')
    context.onTestFinished(() => void socket.close())
    await once(socket, 'listening')
    const greeting = once(socket, 'message').then(([message]) => String(message))
    return { address: `127.0.0.1:${socket.address().port}`, greeting }
  }

  test('STARLING_DOMAIN applies unless the option is given', (context) => {
    vi.stubEnv('STARLING_DOMAIN', String(DOMAIN + 1))
    expect(join(context, { domain: undefined }).domain).toBe(DOMAIN + 1)
    expect(join(context, { domain: DOMAIN }).domain).toBe(DOMAIN)
  })

  test('STARLING_PEERS applies unless the option is given', async (context) => {
    const [byVariable, byOption] = [await listen(context), await listen(context)]
    vi.stubEnv('STARLING_PEERS', byVariable.address)
    join(context, { name: 'with-option', peers: [byOption.address] })
    expect(await byOption.greeting).toMatch(/^RTPS.*with-option/s)
    join(context, { name: 'with-variable' })
    expect(await byVariable.greeting).toMatch(/^RTPS.*with-variable/s)
  })

  test('STARLING_TRANSPORTS applies unless the option is given', async (context) => {
    const { address, greeting } = await listen(context)
    vi.stubEnv('STARLING_TRANSPORTS', 'local')
    join(context, { name: 'with-variable', peers: [address], transports: undefined })
    join(context, { name: 'with-option', peers: [address], transports: ['udp'] })
    expect(await greeting).toContain('with-option')
  })

  test.for(['DOMAIN', 'PEERS', 'TRANSPORTS', 'LOCALHOST_ONLY', 'LOG'])(
    'a bad STARLING_%s is named with its value',
    (name) => {
      vi.stubEnv(`STARLING_${name}`, '!?')
      // With no sockets, even a participant that ignored the variable would stay on this host.
      const options = name === 'LOCALHOST_ONLY' ? { transports: ['local'] as const } : {}
      const named = new RegExp(`STARLING_${name}.*!\\?`)
      expect(() => new Participant(options)).toThrow(ddsError('BAD_PARAMETER', named))
    },
  )
})
