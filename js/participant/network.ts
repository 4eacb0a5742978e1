/** One address of a network interface. */
export interface NetworkInterface {
  /** Such as `eth0`. */
  readonly name: string
  /** In IPv4 or IPv6. */
  readonly address: string
  /** How many bits of the address name its subnet. */
  readonly prefixLength: number
  /** The largest IP packet, if the system tells. */
  readonly mtu?: number
  /** Whether it is switched on and has a carrier. */
  readonly isUp: boolean
  /** Whether the participant uses it. */
  readonly isUsed: boolean
  /** Whether it is meant for multicast, unlike a loopback or a tunnel. */
  readonly hasMulticast: boolean
  /** Whether the system says that it is a radio. */
  readonly isWireless: boolean
}

/** The way to another participant. */
export interface NetworkPeer {
  /** The GUID of the participant. */
  readonly guid: string
  /** Where samples go if they take UDP, with the port. Absent if none of its addresses can be reached. */
  readonly address?: string
  /** Whether it has shown that it hears this participant. */
  readonly hasAnswered: boolean
  /** The largest datagram that it is sent. */
  readonly messageSize: number
  /** Whether it has shown that samples reach it by multicast. That is asked only while they could. */
  readonly multicast: boolean
}

/** A participant's networking at one moment. Without UDP, its addresses are none and its sizes 0. */
export interface NetworkReport {
  /** Every address of the host. */
  readonly interfaces: readonly NetworkInterface[]
  /** Where it tells peers to send discovery data, with the port. */
  readonly addresses: readonly string[]
  /** Whether it announces itself by multicast on an interface that is meant for that. */
  readonly multicast: boolean
  /** The socket buffers that it asked for, in bytes. */
  readonly requestedBufferSize: number
  /** The receive buffer that the system granted. */
  readonly receiveBufferSize: number
  /** The send buffer that the system granted. */
  readonly sendBufferSize: number
  /** `reason` says why it has none. That is text for people. */
  readonly sharedMemory: { readonly available: boolean; readonly reason?: string }
  /** The participants that it knows. */
  readonly peers: readonly NetworkPeer[]
}
