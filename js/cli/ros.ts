// ROS 2 as the tools see it. Its participants describe no types, so those come by name.

import type { ParticipantOptions, TopicSchema } from 'starling-dds'
import { commonType, commonTypeNames, typeHash } from 'starling-dds/ros'
import { native } from '../native.js'
import { sourcesOf } from '../ros/common-sources.js'
import { rosEnvironment } from '../ros/environment.js'

/** What the `ROS_*` variables ask for, so that a tool sees what a ROS program would. */
export function rosOptions(): ParticipantOptions {
  const { domain, ...others } = rosEnvironment()
  return process.env.STARLING_DOMAIN?.trim() ? others : { domain, ...others }
}

/** `rt/chatter` for `/chatter`. What is no ROS name stays as it is. */
export function ddsNameOf(name: string): string {
  try {
    return native.rosDdsName(name, 'topic')
  } catch {
    return name
  }
}

/** `/chatter` for `rt/chatter`. */
export function rosNameOf(topic: string): string | undefined {
  const meaning = native.rosNameOf(topic)
  return meaning?.kind === 'topic' ? meaning.name : undefined
}

/** Whether a topic carries the graph or a service. */
export function isRosPlumbing(topic: string): boolean {
  return topic === 'ros_discovery_info' || (native.rosNameOf(topic)?.kind ?? 'topic') !== 'topic'
}

/** `std_msgs::msg::dds_::String_` for `std_msgs/msg/String` or `std_msgs/String`; others as they are. */
export function ddsTypeNameOf(name: string): string {
  try {
    return native.rosDdsTypeName(name.replace(/^(\w+)\/(\w+)$/, '$1/msg/$2'))
  } catch {
    return name
  }
}

/** One of the common messages, by its name in DDS. */
export function rosSchema(typeName: string): TopicSchema | undefined {
  const name = native.rosTypeNameOf(typeName)
  return name !== null && commonTypeNames().includes(name) && name.includes('/msg/')
    ? (commonType(name) as TopicSchema)
    : undefined
}

/** The hash that ROS expects a publisher of this type to announce. */
export function rosUserData(schema: TopicSchema): string | undefined {
  try {
    return schema.kind === 'struct' && native.rosTypeNameOf(schema.name)
      ? `typehash=${typeHash(schema)};`
      : undefined
  } catch {
    // IDL can give a ROS name to a type that ROS cannot have.
    return undefined
  }
}

/** A common message as a bag has it: its file, and under a heading that of each message that it uses. */
export function rosDefinition(schema: TopicSchema): { name: string; text: string } | undefined {
  const name = native.rosTypeNameOf(schema.name)
  if (name === null || rosSchema(schema.name) !== schema) return undefined
  const { [name]: own = '', ...used } = sourcesOf(name)
  const sections = Object.entries(used).map(
    ([usedName, text]) => `${'='.repeat(80)}\nMSG: ${usedName.replace('/msg/', '/')}\n${text}`,
  )
  return { name, text: [own, ...sections].map((text) => `${text.trimEnd()}\n`).join('') }
}
