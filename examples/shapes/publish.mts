import type { Participant, Topic } from 'starling-dds'
import { numbered, type Options } from './options.mjs'
import { printShape } from './output.mjs'
import { groupQos, writerQos } from './qos.mjs'
import { rounds } from './rounds.mjs'
import { randomPath, type Shape } from './shape.mjs'

/** In each round, writes every colour to every topic. */
export async function publish(
  participant: Participant,
  topics: readonly Topic<typeof Shape>[],
  options: Options,
  signal: AbortSignal,
): Promise<void> {
  const { color = 'BLUE', coherent, coherentSampleCount, finalInstanceState } = options
  const publisher = participant.publisher(groupQos(options))
  const writers = topics.map((topic) => {
    // The name gives each persistent writer of a topic its own store.
    const writer = publisher.writer(topic, { ...writerQos(options), name: color })
    console.log(`Create writer for topic: ${topic.name} color: ${color}`)
    return writer
  })

  const colors = numbered(color, options.numInstances)
  const positionAt = randomPath()
  const payload = new Uint8Array(options.additionalPayloadSize).fill(255)

  if (coherent) publisher.beginCoherentChanges()
  for await (const round of rounds(options.writePeriod, options.numIterations, signal)) {
    const shapesize = options.size || 1 + (round % (options.sizeModulo ?? Infinity))
    for (const writer of writers) {
      for (const color of colors) {
        const shape = { color, ...positionAt(round), shapesize, additional_payload_size: payload }
        await writer.write(shape)
        if (options.print) printShape(writer.topic.name, shape)
      }
    }
    if (coherent && (round + 1) % coherentSampleCount === 0) {
      publisher.endCoherentChanges()
      publisher.beginCoherentChanges()
    }
  }

  if (finalInstanceState) {
    for (const writer of writers) {
      for (const color of colors) await writer[finalInstanceState]({ color })
    }
  }
  if (coherent) publisher.endCoherentChanges()
}
