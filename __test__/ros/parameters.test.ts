import type { Message, ParameterInput } from 'starling-dds/ros'
import { expect, test, type TestContext } from 'vitest'
import { open } from './fixtures.js'

type Value = Message<'rcl_interfaces/msg/ParameterValue'>

/** The client of a node that takes any value for any parameter. */
function parametersOfStore(context: TestContext) {
  const [store, values] = [open(context, 'store'), new Map<string, Value>()]
  store.service('~/get_parameters', 'rcl_interfaces/srv/GetParameters', ({ names }) => ({
    values: names.map((name) => values.get(name) ?? {}),
  }))
  const type = 'rcl_interfaces/srv/SetParametersAtomically'
  store.service('~/set_parameters_atomically', type, ({ parameters }) => {
    for (const { name, value } of parameters) values.set(name, value)
    return { result: { successful: true } }
  })
  return open(context, 'user').parameters('store')
}

test('a value keeps its type, and a number takes that of the value before', async (context) => {
  const steps: [given: ParameterInput, read: unknown][] = [
    [true, true],
    [1, 1n],
    [1.5, 1.5],
    [2, 2],
    [2n ** 62n, 2n ** 62n],
    ['text', 'text'],
    [[1, 2n], BigInt64Array.of(1n, 2n)],
    [[], BigInt64Array.of()],
    [[1, 0.5], Float64Array.of(1, 0.5)],
    [[1, 2], Float64Array.of(1, 2)],
    [Int32Array.of(7), BigInt64Array.of(7n)],
    [Float32Array.of(7), Float64Array.of(7)],
    [Uint8Array.of(7), Uint8Array.of(7)],
    [[8], Uint8Array.of(8)],
    [[false], [false]],
    [['a'], ['a']],
  ]
  const parameters = parametersOfStore(context)
  expect(await parameters.get('p')).toBeUndefined()
  for (const [given, read] of steps) {
    await parameters.set('p', given)
    expect(await parameters.get('p')).toEqual(read)
  }
})

test('what cannot be a parameter is refused at once, and an absent node times out', async (context) => {
  const parameters = open(context, 'user').parameters('absent')
  for (const value of [null, {}, [1, 'a']]) {
    await expect(parameters.set('p', value as never)).rejects.toThrow("parameter 'p' must be")
  }
  await expect(parameters.set('p', 1, { timeout: 0 })).rejects.toMatchObject({ code: 'TIMEOUT' })
})
