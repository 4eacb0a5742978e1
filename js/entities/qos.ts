import { integerIn, oneOf } from '../options.js'
import * as check from '../runtime/checks.js'

/** The policies that writers and readers both have. Durations are in milliseconds. */
interface EndpointQos {
  /** Whether lost samples are sent again. Default `'reliable'`. */
  reliability?: 'reliable' | 'best-effort' | undefined
  /** Whether a reader gets samples from before its match. Default `'volatile'`. */
  durability?: 'volatile' | 'transient-local' | undefined
  /**
   * How many of each instance's newest samples to keep. Default 100. With `'all'`, a writer waits at
   * the limits below, and a reliable reader holds its writers back.
   */
  history?: number | 'all' | undefined
  /** Limits the samples of all instances together. Default 100,000 with `history: 'all'`. */
  maxSamples?: number | undefined
  /** Limits the instances. Default 4,194,304. */
  maxInstances?: number | undefined
  /** Limits the samples of each instance. */
  maxSamplesPerInstance?: number | undefined
  /** Limits the serialized size of all samples together. Default 64 MiB with `history: 'all'`. */
  maxBytes?: number | undefined
  /**
   * How long a writer may hold samples so that they share datagrams. Default 0: each write is sent
   * at once. A reader only announces it, and it never stops a match in Starling.
   */
  latencyBudget?: number | undefined
  /** Match only endpoints that share a partition. Names may have `*`, `?` and `[…]`. */
  partition?: string | readonly string[] | undefined
  /** The encoding that a writer uses, or the only one that a reader accepts. */
  dataRepresentation?: 'xcdr1' | 'xcdr2' | undefined
}

/** The policies of a reader. */
export interface ReaderQos extends EndpointQos {}

/** The policies of a writer. */
export interface WriterQos extends EndpointQos {
  /** The timeout of a write that is given none. By default it waits for ever. */
  maxBlockingTime?: number | undefined
  /** The size at which a batch leaves before its budget is spent. Default 60,000 bytes. */
  maxBatchSize?: number | undefined
  /** Whether unregistering an instance, or closing the writer, disposes of it. Default `true`. */
  autoDispose?: boolean | undefined
}

/** Starting points: pass one as it is, or spread it and add to it. */
export const presets = Object.freeze({
  /** A writer waits rather than lose a sample. Use it on both sides. */
  lossless: Object.freeze({ reliability: 'reliable', history: 'all' }),
  /** Fresh values matter more than every value. */
  sensorData: Object.freeze({ reliability: 'best-effort', history: 5 }),
  /** Late joiners get each instance's current value. Use it on both sides. */
  latched: Object.freeze({ reliability: 'reliable', history: 1, durability: 'transient-local' }),
  /** What the DDS standard gives a writer. */
  omgWriter: Object.freeze({ reliability: 'reliable', history: 1, maxBlockingTime: 100 }),
  /** What the DDS standard gives a reader. */
  omgReader: Object.freeze({ reliability: 'best-effort', history: 1 }),
})

const ENDPOINT_CHECKS: check.Checks<EndpointQos> = {
  reliability: check.choice('reliable', 'best-effort'),
  durability: check.choice('volatile', 'transient-local'),
  history: (name, value) =>
    typeof value === 'string'
      ? oneOf(name, value, ['all'])
      : integerIn(name, value, 1, 2 ** 31 - 1),
  maxSamples: check.count,
  maxInstances: check.count,
  maxSamplesPerInstance: check.count,
  maxBytes: check.count,
  latencyBudget: check.milliseconds,
  partition: check.listOf(check.text),
  dataRepresentation: check.choice('xcdr1', 'xcdr2'),
}

const WRITER_CHECKS: check.Checks<WriterQos> = {
  ...ENDPOINT_CHECKS,
  maxBlockingTime: check.milliseconds,
  maxBatchSize: check.count,
  autoDispose: check.flag,
}

export function readerQosJson(qos: ReaderQos | undefined): string {
  return check.toJson('reader QoS', qos, ENDPOINT_CHECKS)
}

export function writerQosJson(qos: WriterQos | undefined): string {
  return check.toJson('writer QoS', qos, WRITER_CHECKS)
}
