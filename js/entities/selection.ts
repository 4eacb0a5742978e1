import { integerIn, oneOf } from '../options.js'
import { borrowScratch, returnScratch } from '../runtime/scratch.js'
import type { Codec, InferKeyInput, TopicSchema } from '../schema/index.js'
import {
  INSTANCE_STATES,
  SAMPLE_STATES,
  VIEW_STATES,
  type InstanceState,
  type SampleState,
  type ViewState,
} from './records.js'

/** Which samples to read or take. By default, all. */
export interface SelectOptions<S extends TopicSchema> {
  /** At most this many, oldest first. */
  max?: number | undefined
  sampleState?: SampleState | undefined
  viewState?: ViewState | undefined
  instanceState?: InstanceState | readonly [InstanceState, ...InstanceState[]] | undefined
  /** Only those of the instance with this key. */
  instance?: InferKeyInput<S> | undefined
}

export const FILTER_OPTIONS = ['sampleState', 'viewState', 'instanceState', 'instance'] as const
export const SELECT_OPTIONS = ['max', ...FILTER_OPTIONS] as const

/** The options as the binding's `collect` takes them. */
export interface Selection {
  readonly max: number
  readonly mask: number
  readonly key: Uint8Array | null
}

const NO_LIMIT = 2 ** 32 - 1

function bit(name: string, value: unknown, states: readonly string[]): number {
  return 1 << states.indexOf(oneOf(name, value, states))
}

export function selectionOf<S extends TopicSchema>(
  options: SelectOptions<S> | undefined,
  codec: Codec<S>,
): Selection {
  const { max = Infinity, sampleState, viewState, instanceState, instance } = options ?? {}
  let mask = 0
  if (sampleState !== undefined) mask |= bit('sampleState', sampleState, SAMPLE_STATES)
  if (viewState !== undefined) mask |= bit('viewState', viewState, VIEW_STATES) << 2
  if (instanceState !== undefined) {
    const states = Array.isArray(instanceState) && instanceState.length > 0
    for (const state of states ? instanceState : [instanceState]) {
      mask |= bit('instanceState', state, INSTANCE_STATES) << 4
    }
  }
  return {
    max: max === Infinity ? NO_LIMIT : integerIn('max', max, 1, NO_LIMIT),
    mask,
    key: instance === undefined ? null : plainKey(instance, codec),
  }
}

function plainKey<S extends TopicSchema>(key: InferKeyInput<S>, codec: Codec<S>): Uint8Array {
  const scratch = borrowScratch()
  try {
    const length = codec.encodeKey(key, scratch)
    return scratch.bytes.slice(0, length)
  } finally {
    returnScratch(scratch)
  }
}
