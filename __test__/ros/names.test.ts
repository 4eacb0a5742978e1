import { t } from 'starling-dds'
import * as ros from 'starling-dds/ros'
import { expect, test } from 'vitest'
import { ddsError } from '../api/fixtures.js'

test.for([
  ['/chatter', 'topic', 'rt/chatter'],
  ['/arm/park', 'request', 'rq/arm/parkRequest'],
  ['/arm/park', 'reply', 'rr/arm/parkReply'],
] as const)('%s as a %s is %s in DDS, and back', ([name, kind, topic]) => {
  expect(ros.ddsName(name, kind)).toBe(topic)
  expect(ros.rosName(topic)).toEqual({ name, kind })
})

test('a name is by default of a topic in the root namespace', () => {
  expect(ros.ddsName('chatter')).toBe('rt/chatter')
})

test('a type has one name in ROS and another in DDS', () => {
  expect(ros.ddsTypeName('std_msgs/msg/String')).toBe('std_msgs::msg::dds_::String_')
  expect(ros.rosTypeName('std_msgs::msg::dds_::String_')).toBe('std_msgs/msg/String')
})

test('what is not of ROS has no name there', () => {
  expect([ros.rosName('readings'), ros.rosTypeName('plant::Reading')]).toEqual([
    undefined,
    undefined,
  ])
})

test('the user data of a message announces its hash', () => {
  const type = ros.commonType('std_msgs/msg/String')
  expect(ros.userData(type)).toBe(`typehash=${ros.typeHash(type)};`)
})

test('the definition of a message has each that it uses under a heading', () => {
  const [own, ...used] = ros.commonDefinition('geometry_msgs/msg/PointStamped').split(/^={80}\n/m)
  expect(own).toMatch(/Point point\n$/)
  expect(used.map((section) => section.split('\n')[0]).toSorted()).toEqual([
    'MSG: builtin_interfaces/Time',
    'MSG: geometry_msgs/Point',
    'MSG: std_msgs/Header',
  ])
})

test('no common definition uses a message that it lacks', () => {
  const lacking = ros.commonTypeNames().flatMap((name) => {
    const text = ros.commonDefinition(name)
    const used = text.match(/(?<=^\s*(?:\w+\/)?)[A-Z]\w+(?=(?:\[.*\])? )/gm) ?? []
    const isDefined = (type: string) => new RegExp(`^MSG: \\w+/${type}$`, 'm').test(text)
    return used.filter((type) => !isDefined(type)).map((type) => `${name}: ${type}`)
  })
  expect(lacking).toEqual([])
})

test.for<[string, () => unknown]>([
  ['two words', () => ros.ddsName('two words')],
  ["did you mean 'reply'", () => ros.ddsName('a', 'replay' as never)],
  ['String', () => ros.ddsTypeName('String')],
  ['the topic name', () => ros.rosName(7 as never)],
  ['the type name', () => ros.rosTypeName(undefined as never)],
  ['Reading', () => ros.userData(t.struct('Reading', { a: t.int8 }))],
  ["did you mean 'std_msgs/msg/String'", () => ros.commonDefinition('std_msgs/msg/Strng')],
])('a mistake is refused with the words: %s', ([words, call]) => {
  expect(call).toThrow(ddsError('BAD_PARAMETER', words))
})
