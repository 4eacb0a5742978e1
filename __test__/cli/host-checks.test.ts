// What `starling doctor` says of limits that a test cannot set.
import { Participant, type NetworkReport } from 'starling-dds'
import { expect, onTestFinished, test, vi } from 'vitest'
import { checkHost } from '../../js/cli/host-checks.js'

const MEBIBYTE = 1 << 20

function bufferCheck(socketBufferSize: number, granted: Partial<NetworkReport> = {}) {
  const participant = new Participant({ socketBufferSize })
  onTestFinished(() => participant.close())
  const report = { ...participant.network(), ...granted }
  vi.spyOn(participant, 'network').mockReturnValue(report)
  return checkHost(participant).find(({ check }) => check === 'socketBuffers')
}

test('socket buffers are a warning only if the system grants less than was asked for', () => {
  expect(bufferCheck(MEBIBYTE / 16)).toMatchObject({ level: 'ok' })
  expect(bufferCheck(1024 * MEBIBYTE)).toMatchObject({
    level: 'warning',
    finding: expect.stringContaining('of 1048576 KiB asked for'),
    remedy: expect.stringContaining(String(1024 * MEBIBYTE)),
  })
})

test.runIf(process.platform === 'linux')('the remedy sets only the limits that are too low', () => {
  const remedy = (receiveBufferSize: number, sendBufferSize: number) =>
    bufferCheck(MEBIBYTE, { receiveBufferSize, sendBufferSize })?.remedy
  expect([remedy(MEBIBYTE, 212_992), remedy(212_992, 212_992)]).toEqual([
    'sysctl -w net.core.wmem_max=1048576',
    'sysctl -w net.core.rmem_max=1048576 net.core.wmem_max=1048576',
  ])
})
