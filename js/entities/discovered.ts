// What other participants announce, and the built-in topics that carry it.

import { codecOf, t, type Codec, type TopicSchema } from '../schema/index.js'
import type { MemberDefinition, StringSchema, StructSchema } from '../schema/model.js'
import { fromJson, policiesOf } from './qos-json.js'
import type { FullQos, ReaderQos, TopicQos, WriterQos } from './qos.js'

/** What a participant tells its peers. */
export interface ParticipantData {
  /** Its name on the wire, as 32 hex digits. */
  readonly guid: string
  /** The name that tools show; empty if it has none. */
  readonly name: string
  /** The number of its implementation, as the OMG assigns them. */
  readonly vendorId: number
  /** Milliseconds for which it may be silent before it counts as gone. */
  readonly leaseDuration: number
  /** Bytes that its application has attached. */
  readonly userData: Uint8Array
  /** Names and values that its application or its vendor has attached. */
  readonly properties: Readonly<Record<string, string>>
  /** The name of its host. Like the next two, it is `null` unless the participant announces it. */
  readonly host: string | null
  /** The id of its process on that host. */
  readonly processId: number | null
  /** The name of its program. */
  readonly processName: string | null
  /** The IP addresses that it announces for samples. */
  readonly addresses: readonly string[]
}

/** A topic, as one of its endpoints describes it. */
export interface TopicData {
  /** Its name. */
  readonly name: string
  /** The name by which its type is announced. */
  readonly typeName: string
  /** Whether its type has a key. */
  readonly keyed: boolean
  /** The policies of a topic, as that endpoint has them. */
  readonly qos: FullQos<TopicQos>
}

/** What a writer or reader tells its peers. */
export interface EndpointData<Qos> {
  /** Its name on the wire, as 32 hex digits. */
  readonly guid: string
  /** The GUID of its participant. */
  readonly participant: string
  /** The name of its topic. */
  readonly topicName: string
  /** The name by which its type is announced. */
  readonly typeName: string
  /** Whether its type has a key. */
  readonly keyed: boolean
  /** The policies that it announces, and the standard's defaults for the others. */
  readonly qos: FullQos<Qos>
  /** How far coherent and ordered access reach in its group: its publisher or subscriber. */
  readonly accessScope: 'instance' | 'topic' | 'group'
  /** Whether its group has coherent sets. */
  readonly coherentAccess: boolean
  /** Whether its group keeps the order of changes. */
  readonly orderedAccess: boolean
  /** Bytes that are attached to its group. */
  readonly groupData: Uint8Array
  /** Bytes that are attached to its topic. */
  readonly topicData: Uint8Array
  /** The expression by which a reader filters its topic. */
  readonly contentFilter: {
    readonly expression: string
    readonly parameters: readonly string[]
  } | null
}

/** What a writer tells its peers. */
export interface PublicationData extends EndpointData<WriterQos> {}

/** What a reader tells its peers. */
export interface SubscriptionData extends EndpointData<ReaderQos> {}

type Announcer = 'topic' | 'writer' | 'reader'

function withPoliciesOf<Data>(kind: Announcer, data: { qos: object }): Data {
  return { ...data, qos: policiesOf(kind, data.qos) } as Data
}

export function endpointsFromJson<Data>(kind: Announcer, json: string): Data[] {
  return fromJson<{ qos: object }[]>(json).map((data) => withPoliciesOf(kind, data))
}

/** The schema of a built-in topic. It has only the key, and gives values of type `Data`. */
export type BuiltinSchema<Data, Key extends TopicSchema> = Key & {
  /** Only in the type, for `Infer`. */
  readonly '~decoded': Data
}

type KeyedBy<Name extends string> = StructSchema<{
  [Member in Name]: MemberDefinition<StringSchema, 'key'>
}>

/** The schemas of DCPSParticipant, DCPSTopic, DCPSPublication and DCPSSubscription. */
export interface BuiltinSchemas {
  /** Other participants, by GUID. */
  participants: BuiltinSchema<ParticipantData, KeyedBy<'guid'>>
  /** Their topics, by name. */
  topics: BuiltinSchema<TopicData, KeyedBy<'name'>>
  /** Their writers, by GUID. */
  publications: BuiltinSchema<PublicationData, KeyedBy<'guid'>>
  /** Their readers, by GUID. */
  subscriptions: BuiltinSchema<SubscriptionData, KeyedBy<'guid'>>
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
  const key = name === 'topics' ? 'name' : 'guid'
  const schema: TopicSchema = t.struct(typeName, { [key]: t.key(t.string()) })
  const [codec, kind] = [codecOf(schema), ANNOUNCERS[name]]
  const decode: typeof codec.decode = (from, offset) => {
    const data = fromJson<{ qos: object }>(
      Object.values(codec.decode(from, offset) as object)[0] as string,
    )
    return (kind === undefined ? data : withPoliciesOf(kind, data)) as never
  }
  return [schema, { ...codec, decode }] as never
}
