// `ros_discovery_info`, on which each participant says which nodes it has and what is theirs.

import { Buffer } from 'node:buffer'
import type { Reader } from '../entities/reader.js'
import type { SerializedSchema } from '../entities/serialized.js'
import type { Writer } from '../entities/writer.js'
import { DdsError } from '../errors.js'
import type { Participant } from '../participant/participant.js'
import { callSafely } from '../runtime/callbacks.js'
import { t } from '../schema/index.js'
import { deserialize, serialize } from '../schema/serialize.js'
import { nodeName, type NodeName } from './names.js'
import { presets } from './presets.js'
import { userDataOf } from './user-data.js'

/** A node, and the GUIDs of its writers and readers. */
export interface RosterEntry extends NodeName {
  readonly writers: readonly string[]
  readonly readers: readonly string[]
}

/** A gid is a GUID, which Humble pads with zeros to 24 bytes. */
function form(gidSize: number) {
  const Gid = t.struct('rmw_dds_common::msg::dds_::Gid_', { data: t.array(t.uint8, gidSize) })
  const Entities = t.struct('rmw_dds_common::msg::dds_::NodeEntitiesInfo_', {
    node_namespace: t.string(256),
    node_name: t.string(256),
    reader_gid_seq: t.sequence(Gid),
    writer_gid_seq: t.sequence(Gid),
  })
  const schema = t.struct('rmw_dds_common::msg::dds_::ParticipantEntitiesInfo_', {
    gid: Gid,
    node_entities_info_seq: t.sequence(Entities),
  })
  return { gidSize, schema }
}

type Form = ReturnType<typeof form>

const CURRENT = form(16)
const HUMBLE = form(24)
const NO_KEY = new Uint8Array()

function encode({ gidSize, schema }: Form, participant: string, node: RosterEntry): Uint8Array {
  const gid = (guid: string) => ({ data: Buffer.from(guid.padEnd(2 * gidSize, '0'), 'hex') })
  const entities = {
    node_namespace: node.namespace,
    node_name: node.name,
    reader_gid_seq: node.readers.map(gid),
    writer_gid_seq: node.writers.map(gid),
  }
  return serialize(schema, { gid: gid(participant), node_entities_info_seq: [entities] })
}

const guidOf = ({ data }: { data: Uint8Array }): string => Buffer.from(data).toString('hex', 0, 16)

function decodeAs({ schema }: Form, payload: Uint8Array): RosterEntry[] {
  try {
    return deserialize(schema, payload).node_entities_info_seq.map((node) => ({
      ...nodeName(node.node_name, node.node_namespace),
      writers: node.writer_gid_seq.map(guidOf),
      readers: node.reader_gid_seq.map(guidOf),
    }))
  } catch (error) {
    if (error instanceof DdsError) return []
    throw error
  }
}

/** Humble's padding lies where the current form has its count of nodes. */
function decode(payload: Uint8Array): RosterEntry[] {
  const nodes = decodeAs(CURRENT, payload)
  return nodes.length > 0 ? nodes : decodeAs(HUMBLE, payload)
}

/** Announces one node, and hears of the others. */
export class Roster {
  readonly #participant: Participant
  readonly #writers: readonly [Form, Writer<SerializedSchema>][]
  readonly #reader: Reader<SerializedSchema>
  /** By the GUID of their writer. Most programs never ask, so each is decoded only on demand. */
  readonly #heard = new Map<string, { payload: Uint8Array; nodes?: RosterEntry[] }>()

  constructor(participant: Participant, onChange: () => void) {
    const type = { typeName: CURRENT.schema.name, keyed: false }
    const topic = participant.serializedTopic('ros_discovery_info', type, presets.latched)
    const hash = userDataOf(CURRENT.schema)
    this.#participant = participant
    // Neither generation can read the other's form, so `audience` has the core match each writer
    // only with the readers that announce a type hash, or only with those that do not.
    this.#writers = [
      [CURRENT, topic.writer({ autoDispose: false, userData: `${hash}audience=hashed;` })],
      [HUMBLE, topic.writer({ autoDispose: false, userData: 'audience=unhashed;' })],
    ]
    this.#reader = topic.reader({ history: 'all', userData: hash })
    this.#reader.on('dataAvailable', () => {
      this.#takeNews()
      // Listing the matches is slow, so those who have left are kept until they are many.
      if (this.#heard.size > 2 * this.#reader.matchedCount) this.#forgetDeparted()
      onChange()
    })
    this.#reader.on('matched', onChange)
  }

  announce(node: RosterEntry): void {
    for (const [each, writer] of this.#writers) {
      const payload = encode(each, this.#participant.guid, node)
      void callSafely(() => writer.write({ key: NO_KEY, payload }))
    }
  }

  /** The nodes of other participants. */
  nodes(): RosterEntry[] {
    this.#takeNews()
    this.#forgetDeparted()
    return [...this.#heard.values()].flatMap((news) => (news.nodes ??= decode(news.payload)))
  }

  #takeNews(): void {
    for (const { data, info } of this.#reader.take()) {
      const isOwn = this.#writers.some(([, writer]) => writer.guid === info.writer)
      if (data !== undefined && !isOwn) this.#heard.set(info.writer, { payload: data.payload })
    }
  }

  #forgetDeparted(): void {
    const present = new Set(this.#reader.matchedEndpoints().map(({ guid }) => guid))
    for (const guid of this.#heard.keys()) if (!present.has(guid)) this.#heard.delete(guid)
  }
}
