// archivist.mjs TOPIC COUNT: a persistent writer under STARLING_DATA_DIR that writes COUNT readings,
// says when they are safe, and stays until it is killed.
import { Participant } from 'starling-dds'
import { Reading } from './shared.mjs'

const [name = '', count = ''] = process.argv.slice(2)
const writer = new Participant().topic(name, Reading).writer({ durability: 'persistent' })
for (let seq = 0; seq < Number(count); seq++) await writer.write({ sensor: 1, seq })
await writer.waitForAcks()
console.log('safe')
