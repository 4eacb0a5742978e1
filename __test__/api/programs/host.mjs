// host.mjs ARGUMENT...: runs ending.mjs in a worker, and never loads Starling itself.
import { createInterface } from 'node:readline'
import { Worker } from 'node:worker_threads'

const worker = new Worker(new URL('ending.mjs', import.meta.url), { argv: process.argv.slice(2) })
worker.on('error', (error) => console.log(error.message))
worker.on('exit', (status) => console.log(`worker ended with ${status}`))

for await (const command of createInterface({ input: process.stdin })) {
  if (command === 'terminate') await worker.terminate()
  else if (command === 'unref') worker.unref()
  else process.exit(0)
}
