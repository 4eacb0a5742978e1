import { integerIn } from '../options.js'
import * as check from '../runtime/checks.js'

/** A way for samples to travel: UDP, or memory between the participants of one process. */
export type Transport = 'udp' | 'local'

/** Where an option names an environment variable, that applies if the option is not given. */
export interface ParticipantOptions {
  /** Only participants of the same domain, from 0 to 232, meet. `STARLING_DOMAIN`; default 0. */
  domain?: number | undefined
  /** The name that tools show. It need not be unique. */
  name?: string | undefined
  /** The interfaces to announce on, by name or address. `STARLING_INTERFACES`; default all. */
  interfaces?: readonly string[] | undefined
  /** Hosts to greet by unicast: IPv4 addresses, with or without a port. `STARLING_PEERS`. */
  peers?: readonly string[] | undefined
  /** `STARLING_TRANSPORTS`; default all. */
  transports?: readonly Transport[] | undefined
  /** Use loopback unicast only, so that nothing leaves the host. `STARLING_LOCALHOST_ONLY`. */
  localhostOnly?: boolean | undefined
  /** Milliseconds for which peers keep this participant without hearing from it. Default 10,000. */
  leaseDuration?: number | undefined
  /** Milliseconds for which closing waits for acknowledgements. Default 1,000. */
  linger?: number | undefined
  /** The send and receive buffers to ask the kernel for. Default 4 MiB. */
  socketBufferSize?: number | undefined
  /** The largest datagram to send. Default 65,000 bytes to this host and 1,452 to others. */
  maxMessageSize?: number | undefined
  /** Larger samples are sent in fragments of this size. Default: what fills a datagram. */
  fragmentSize?: number | undefined
  /** The largest serialized sample to write or accept. Default 256 MiB and 64 KiB. */
  maxSampleSize?: number | undefined
}

const CHECKS: check.Checks<ParticipantOptions> = {
  domain: (name, value) => integerIn(name, value, 0, 232),
  name: check.text,
  interfaces: check.listOf(check.text),
  peers: check.listOf(check.text),
  transports: check.listOf(check.choice('udp', 'local')),
  localhostOnly: check.flag,
  leaseDuration: check.milliseconds,
  linger: check.milliseconds,
  socketBufferSize: check.count,
  maxMessageSize: check.count,
  fragmentSize: check.count,
  maxSampleSize: check.count,
}

export function participantOptionsJson(options: ParticipantOptions | undefined): string {
  return check.toJson('Participant', options, CHECKS)
}

/** Starling's variables, from this thread's environment: a worker may have its own. */
export function environment(): Record<string, string> {
  const variables: Record<string, string> = {}
  for (const [name, value] of Object.entries(process.env)) {
    if (name.startsWith('STARLING_') && value !== undefined) variables[name] = value
  }
  return variables
}
