import { execFile } from 'node:child_process'
import { join } from 'node:path'
import { promisify } from 'node:util'
import { beforeAll, expect, test } from 'vitest'
import { root, tool } from '../scripts/lib/command.mjs'
import { Network } from './support/network.js'
import { Program } from './support/program.js'

beforeAll(async () => {
  const [node = '', ...tsc] = tool('typescript', 'tsc')
  await promisify(execFile)(node, [...tsc, '--project', 'examples/shapes'], { cwd: root })
})

const shapes = (args: string) => [
  process.execPath,
  join(root, '.cache/shapes/main.mjs'),
  ...args.split(' '),
]

/** The lines about a topic's samples, without the topic and the position, which is random. */
function rows(program: Program, topic: string): string[] {
  return program.lines
    .filter((line) => line.startsWith(`${topic} `))
    .map((line) => line.replace(/^\w+ +(\w+) +(\d{3} \d{3} )?/, '$1 '))
}

test('a late subscriber prints the shapes that pass its filter, until they are disposed of', async (context) => {
  const network = await Network.create(context)
  const shared = '-t Square --num-topics 2 -k 0 -D l --coherent --ordered --access-scope g'
  const publisher = network.start(
    shapes(
      `-P ${shared} -w -c RED -z 0 --num-instances 2 --additional-payload-size 9 --final-instance-state d`,
    ),
  )
  await publisher.until('it wrote', () => rows(publisher, 'Square').length > 0)
  const subscriber = network.start(shapes(`-S ${shared} -c RED1`))
  await subscriber.until('shapes arrived', () => rows(subscriber, 'Square1').length >= 3)

  publisher.kill('SIGINT')
  await publisher.finish()
  const disposed = 'RED1 NOT_ALIVE_DISPOSED_INSTANCE_STATE'
  await subscriber.until('the end', () => rows(subscriber, 'Square1').includes(disposed))
  subscriber.kill('SIGINT')
  await subscriber.finish()

  for (const topic of ['Square', 'Square1']) {
    const written = rows(publisher, topic).filter((row) => row.startsWith('RED1 '))
    expect(written.slice(0, 2)).toEqual(['RED1 [1] {255}', 'RED1 [2] {255}'])
    expect(rows(subscriber, topic)).toEqual([...written, disposed])
  }
})

test('both sides say which policy keeps them apart', async (context) => {
  const network = await Network.create(context)
  const publisher = network.start(shapes('-P -t Circle -b'))
  const subscriber = network.start(shapes('-S -t Circle -r'))
  const cause = 'Circle: reliability offers best-effort, requests reliable'
  await publisher.printed(`on_offered_incompatible_qos() ${cause}`)
  await subscriber.printed(`on_requested_incompatible_qos() ${cause}`)
})

test.for([
  ['-t Square', 'give either -P or -S'],
  ['-P -t Square -D x', 'Expected one of v, l, t, p'],
  ['-S -t Square --cft radius>1', 'radius'],
] as const)('%s is refused', async ([args, message], context) => {
  const program = new Program(context, shapes(args))
  expect(await program.exited()).toBe(1)
  expect(program.errors).toContain(message)
})
