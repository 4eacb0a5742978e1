import type { NetworkReport, ParticipantOptions } from 'starling-dds'
import type { Network } from '../../support/network.js'
import { repeatUntil } from '../../support/peer.js'
import type { Program, ProgramOptions } from '../../support/program.js'
import { program } from './start.js'

/** Starts a writer or reader that uses only UDP, and waits until it exists. */
export async function side(
  host: Network,
  role: 'writer' | 'reader',
  options: ParticipantOptions = {},
  { wrapper = [], ...rest }: ProgramOptions & { wrapper?: string[] } = {},
): Promise<Program> {
  const command = program('endpoint', role, {}, { transports: ['udp'], ...options })
  const started = host.start([...wrapper, ...command], { name: role, ...rest })
  await started.printed('ready')
  return started
}

/** Writes a sample again and again until these readers have it. */
export async function reaches(writer: Program, readers: Program[], seq: number): Promise<void> {
  const arrived = Promise.all(readers.map((reader) => reader.printed(`sample ${seq}`)))
  await repeatUntil(arrived, async () => writer.send(String(seq)))
}

export async function reportOf(endpoint: Program): Promise<NetworkReport> {
  const start = endpoint.lines.length
  const report = () => endpoint.lines.slice(start).find((line) => line.startsWith('{'))
  endpoint.send('network')
  await endpoint.until('it reported', () => report() !== undefined)
  return JSON.parse(report()!)
}
