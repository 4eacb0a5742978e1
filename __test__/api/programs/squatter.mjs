// squatter.mjs FIRST LAST: holds every second UDP port of a range until its input ends.
import { createSocket } from 'node:dgram'
import { once } from 'node:events'

const [first = 0, last = 0] = process.argv.slice(2).map(Number)
for (let port = first; port <= last; port += 2)
  await once(createSocket('udp4').bind(port), 'listening')
console.log('ready')
process.stdin.resume().on('end', () => process.exit())
