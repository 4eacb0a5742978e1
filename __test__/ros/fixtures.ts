import { join } from 'node:path'
import { loadRos, Node, type NodeOptions } from 'starling-dds/ros'
import type { TestContext } from 'vitest'

const types = loadRos(join(import.meta.dirname, 'interfaces/demo_msgs'))

export const Add = types['demo_msgs/srv/Add']!
export const Count = types['demo_msgs/action/Count']!
export const TEXT = 'std_msgs/msg/String'

/** A node that meets only those of this process, and closes with the test. */
export function open(context: TestContext, name: string, options?: NodeOptions): Node {
  const node = new Node(name, { transports: ['local'], ...options })
  context.onTestFinished(() => node.close())
  return node
}

export async function first<T>(values: AsyncIterable<T>): Promise<T> {
  return (await values[Symbol.asyncIterator]().next()).value
}

/** A promise, and what resolves it. */
export function gate(): [Promise<void>, () => void] {
  let release!: () => void
  return [new Promise((resolve) => (release = resolve)), release]
}
