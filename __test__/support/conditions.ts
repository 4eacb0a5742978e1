// What a host's cable does to its traffic, and what has crossed it.
import type { Network } from './network.js'

const run = (host: Network, script: string) => host.start(['sh', '-ec', script]).finish()

/** Ends what `Network.lose` began. */
export async function stopLosing(host: Network): Promise<void> {
  await run(host, 'nft delete table inet loss')
}

/** From now on the host sends at most `rate` bytes a second, and `queue` bytes can wait for that. */
export async function throttle(host: Network, rate: number, queue: number): Promise<void> {
  await run(host, `tc qdisc replace dev eth0 root tbf rate ${rate}bps burst 8000 limit ${queue}`)
}

/** The share of the host's packets that have found the queue of `throttle` full. */
export async function overflow(host: Network): Promise<number> {
  const listing = await run(host, 'tc -statistics -json qdisc show dev eth0')
  const [{ packets, drops }] = JSON.parse(listing.join('')) as [{ packets: number; drops: number }]
  return drops / (packets + drops)
}

/** The bytes that a host has put on its cable, and the fragments that IP has made for it. */
export async function sent(host: Network): Promise<{ bytes: number; ipFragments: number }> {
  const [link = '', names = '', counts = ''] = await run(
    host,
    'ip -statistics -json link show eth0; grep ^Ip: /proc/net/snmp',
  )
  const [{ stats64 }] = JSON.parse(link) as [{ stats64: { tx: { bytes: number } } }]
  const ipFragments = Number(counts.split(' ')[names.split(' ').indexOf('FragCreates')])
  return { bytes: stats64.tx.bytes, ipFragments }
}
