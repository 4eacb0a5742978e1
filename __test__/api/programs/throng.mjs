// throng.mjs COUNT: so many participants without multicast, which all have to discover each other.
import { setTimeout as delay } from 'node:timers/promises'
import { Participant } from 'starling-dds'

const count = Number(process.argv[2])
/** @type {import('starling-dds').ParticipantOptions} */
const options = { transports: ['udp'], multicast: false, leaseDuration: 3_600_000, linger: 0 }
const participants = Array.from({ length: count }, () => new Participant(options))
for (const participant of participants) {
  while (participant.network().peers.length < count - 1) await delay(50)
}
console.log('acquainted')
// Goodbyes would cost as much again.
process.kill(process.pid, 'SIGKILL')
