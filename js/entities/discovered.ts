// What other participants announce, and the built-in topics that carry it.

import { codecOf, t, type Codec, type TopicSchema } from '../schema/index.js'
import { fromJson, policiesOf } from './qos-json.js'
import type { FullQos, ReaderQos, TopicQos, WriterQos } from './qos.js'

/** What a participant tells its peers. */
export interface ParticipantData {
  readonly guid: string
  readonly name: string
  /** The number of its implementation, as the OMG assigns them. */
  readonly vendorId: number
  /** Milliseconds for which it may be silent before it counts as gone. */
  readonly leaseDuration: number
  readonly userData: Uint8Array
  readonly properties: Readonly<Record<string, string>>
  /** The name of its host. Like the next two, it is `null` unless the participant announces it. */
  readonly host: string | null
  readonly processId: number | null
  /** The name of its program. */
  readonly processName: string | null
  /** The IP addresses that it announces for samples. */
  readonly addresses: readonly string[]
}

/** A topic, as one of its endpoints describes it. */
export interface TopicData {
  readonly name: string
  readonly typeName: string
  /** Whether its type has a key. */
  readonly keyed: boolean
  readonly qos: FullQos<TopicQos>
}

/** What a writer or reader tells its peers. */
export interface EndpointData<Qos> {
  readonly guid: string
  /** The GUID of its participant. */
  readonly participant: string
  readonly topicName: string
  readonly typeName: string
  /** Whether its type has a key. */
  readonly keyed: boolean
  /** The policies that it announces, and the standard's defaults for the others. */
  readonly qos: FullQos<Qos>
  /** Of its publisher or subscriber, like the next three. */
  readonly accessScope: 'instance' | 'topic' | 'group'
  readonly coherentAccess: boolean
  readonly orderedAccess: boolean
  readonly groupData: Uint8Array
  readonly topicData: Uint8Array
  /** The expression by which a reader filters its topic. */
  readonly contentFilter: {
    readonly expression: string
    readonly parameters: readonly string[]
  } | null
}

export interface PublicationData extends EndpointData<WriterQos> {}

export interface SubscriptionData extends EndpointData<ReaderQos> {}

type Announcer = 'topic' | 'writer' | 'reader'

function withPoliciesOf<Data>(kind: Announcer, data: { qos: object }): Data {
  return { ...data, qos: policiesOf(kind, data.qos) } as Data
}

export function endpointsFromJson<Data>(kind: Announcer, json: string): Data[] {
  return fromJson<{ qos: object }[]>(json).map((data) => withPoliciesOf(kind, data))
}

const keyedByGuid = (name: string) => t.struct(name, { guid: t.key(t.string()) })
const keyedByName = (name: string) => t.struct(name, { name: t.key(t.string()) })

/** The schema of a built-in topic. It has only the key, and gives values of type `Data`. */
export type BuiltinSchema<Data, Key extends TopicSchema> = Key & {
  /** Only in the type, for `Infer`. */
  readonly '~decoded': Data
}

/** The schemas of DCPSParticipant, DCPSTopic, DCPSPublication and DCPSSubscription. */
export interface BuiltinSchemas {
  participants: BuiltinSchema<ParticipantData, ReturnType<typeof keyedByGuid>>
  topics: BuiltinSchema<TopicData, ReturnType<typeof keyedByName>>
  publications: BuiltinSchema<PublicationData, ReturnType<typeof keyedByGuid>>
  subscriptions: BuiltinSchema<SubscriptionData, ReturnType<typeof keyedByGuid>>
}

const ANNOUNCERS = {
  participants: undefined,
  topics: 'topic',
  publications: 'writer',
  subscriptions: 'reader',
} as const

export const BUILTIN_TOPICS = Object.keys(ANNOUNCERS) as (keyof BuiltinSchemas)[]

/**
 * The binding gives a sample as one string of JSON, which is laid out like the key.
 * @internal
 */
export function builtinType<Name extends keyof BuiltinSchemas>(
  name: Name,
  typeName: string,
): [BuiltinSchemas[Name], Codec<BuiltinSchemas[Name]>] {
  const schema: TopicSchema = name === 'topics' ? keyedByName(typeName) : keyedByGuid(typeName)
  const [codec, kind] = [codecOf(schema), ANNOUNCERS[name]]
  const decode: typeof codec.decode = (from, offset) => {
    const data = fromJson<{ qos: object }>(
      Object.values(codec.decode(from, offset) as object)[0] as string,
    )
    return (kind === undefined ? data : withPoliciesOf(kind, data)) as never
  }
  return [schema, { ...codec, decode }] as never
}
