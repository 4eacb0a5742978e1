import { expect, test } from 'vitest'
import { samples } from '../support/peer.js'
import { Exchange, forEachPairing } from './exchange.js'

const sensor = { site: 1, name: 'boiler', unit: 1n }

forEachPairing((pairing) => {
  test('both ends name the policy that keeps them apart', async (context) => {
    const exchange = await Exchange.open(context, pairing, { type: 'Unkeyed' })
    const reader = await exchange.start('reader', { reliability: 'reliable' })
    const writer = await exchange.start('writer', { reliability: 'best-effort' })
    await Promise.all([writer.incompatible('reliability'), reader.incompatible('reliability')])
    await exchange.close()
  })

  test('a pattern matches the writers of its partitions only', async (context) => {
    const exchange = await Exchange.open(context, pairing, {
      type: 'Unkeyed',
      durability: 'transient-local',
    })
    const reader = await exchange.start('reader', { partition: 'plant/*' })
    const outsider = await exchange.start('writer', { partition: 'office' })
    await outsider.write(sensor, { first: 1 })
    const insider = await exchange.start('writer', { partition: 'plant/boiler' })
    await insider.write(sensor, { first: 2 })

    expect(await reader.take(1)).toEqual(samples(sensor, { first: 2 }))
    await insider.close()
    await reader.matched(0)
    await exchange.close()
  })
})
