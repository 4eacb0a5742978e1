import { fileURLToPath } from 'node:url'
import { expect, test } from 'vitest'
import { CYCLONEDDS_URI } from '../../scripts/lib/namespace.mjs'
import { samples } from '../support/peer.js'
import { Exchange, forEachPairing } from './exchange.js'

const sensor = { site: 1, name: 'boiler', unit: 1n }

/**
 * Shortens the other vendors' timers. By default a lost repair costs Cyclone DDS 100 ms and
 * Fast DDS up to 3 s, so that this test would take minutes. Starling keeps its defaults.
 */
const QUICK_REPAIRS = {
  CYCLONEDDS_URI: `${CYCLONEDDS_URI},<Internal>
    <HeartbeatInterval min="1ms" minsched="2ms" max="20ms">5ms</HeartbeatInterval>
    <NackDelay>5ms</NackDelay>
  </Internal>`,
  FASTRTPS_DEFAULT_PROFILES_FILE: fileURLToPath(new URL('quick-repairs.xml', import.meta.url)),
}

forEachPairing((pairing) => {
  test(
    '10,000 reliable samples arrive complete and in order at 20% loss',
    { timeout: 180_000 },
    async (context) => {
      const exchange = await Exchange.open(context, pairing, { type: 'CompositeKey' })
      const { writer, reader } = await exchange.connect(QUICK_REPAIRS)
      const run = { first: 1, count: 10_000, size: 100 }

      await exchange.network.lose(20)
      await writer.write(sensor, run)
      await writer.waitForAcks()

      expect(await reader.take(run.count)).toEqual(samples(sensor, run))
      expect(await exchange.network.lost()).toBeGreaterThan(0)
      await exchange.close()
    },
  )
})
